//! The paper's five steps, in order, and the two that turn its density into bounds:
//!
//! 1. representative points in the augmented space: [`placement`], from [`crate::points`];
//! 2. a model run at each: [`crate::sample`];
//! 3. the Li-Chen equation for each point: [`crate::solver`];
//! 4. each point's joint density as a product of factors, and
//! 5. their sum: [`crate::density`];
//! 6. the conditional law from it: [`crate::emulator`];
//! 7. the bounds: [`crate::bounds`] and [`crate::events`].
//!
//! [`rounds`] goes through all of these several times to place its runs, and [`assess`] once more
//! from step 3 for the results.

mod assess;
mod placement;
mod rounds;

mod stored;

use assess::Assessment;
use placement::Placer;
use rounds::Rounds;

use crate::bounds::Scene;
use crate::method::{Method, Mpdem};
use crate::model::{Model, Noise, Signature};
use crate::reference;
use crate::sample::{Campaign, Executor};
use crate::setup::design::Design;
use crate::setup::{self, Setup};
use crate::{Error, Plan, Progress, Results, Runs, Study, Subject};

impl Study {
    /// Checks the study against a model's signature, and says what would be run.
    pub fn plan(&self, signature: &Signature) -> Result<Plan, Error> {
        Ok(Setup::new(self, signature, |_| false)?.plan)
    }

    /// Runs the study, on the threads of the current rayon pool.
    pub fn run(&self, model: &dyn Model) -> Result<Results, Error> {
        self.run_observed(model, &|_| {})
    }

    /// Runs the study, and tells `observer` how far it is, from any thread.
    pub fn run_observed(
        &self,
        model: &dyn Model,
        observer: &(dyn Fn(Progress) + Sync),
    ) -> Result<Results, Error> {
        let signature = model.signature();
        let setup = Setup::new(self, signature, |_| false)?;
        let (space, seed, budget) = (&setup.space, self.seed, setup.plan.runs);
        let (scene, executor) = (Scene::new(space, seed), Executor::new(model, budget, observer));
        let settings = match &self.method {
            Method::Mpdem(settings) => settings,
            Method::DoubleLoop(settings) => {
                return reference::run(
                    &setup,
                    &scene,
                    &Design::double_loop(space, settings, seed)?,
                    &executor,
                );
            }
            Method::Vertex(settings) => {
                return reference::run(
                    &setup,
                    &scene,
                    &Design::vertex(space, settings)?,
                    &executor,
                );
            }
        };

        let assessment = Assessment { setup: &setup, scene: &scene, settings };
        let campaign =
            Campaign { space, executor, seed, bins: assessment.bins(budget), runs: Vec::new() };
        let mut rounds = Rounds::new(&assessment, campaign);
        let mut cap = if settings.tolerance.is_some() {
            (budget / 8).max(budget.min(8 * space.coordinates.len() + 32))
        } else {
            budget
        };
        loop {
            rounds.spend(cap)?;
            rounds.campaign.executor.announce("computing the bounds");
            let mut results = assessment.results(&rounds.campaign.runs, &rounds.evidence)?;
            results.met_tolerance = cap < budget
                && settings.tolerance.is_some_and(|tolerance| is_within(&results, tolerance));
            if results.met_tolerance || cap == budget {
                let (inputs, outputs) = (signature.inputs.clone(), signature.outputs.clone());
                results.runs = Some(Runs {
                    inputs,
                    outputs,
                    runs: rounds.campaign.runs,
                    noisy: space.noise.count() > 0,
                });
                return Ok(results);
            }
            cap = if 3 * cap > budget { budget } else { 2 * cap };
        }
    }

    /// The whole budget as one set of points, for runs that are made elsewhere. Each outcome is a
    /// failure until it is filled in. The model must need no noise.
    pub fn design(&self, signature: &Signature) -> Result<Runs, Error> {
        let (setup, settings) = (Setup::new(self, signature, |_| false)?, tabled(self)?);
        if signature.noise.count() > 0 {
            return Err(Subject::Method.error(
                "the model needs noise, which a table of runs cannot hold; run the study itself",
            ));
        }
        let scene = Scene::new(&setup.space, self.seed);
        let mut placer = Placer::new(&scene, setup::point_set(settings, &setup.space));
        placer.explore(setup.plan.runs)?;
        Ok(Runs::new(signature.inputs.clone(), signature.outputs.clone(), placer.take().unmade()))
    }

    /// The results from runs already made, without calling a model. The solver and the events may
    /// differ from those of the study that made them, and epistemic inputs may be narrower; runs
    /// that do not cover this study's inputs are refused.
    pub fn analyse(&self, table: &Runs) -> Result<Results, Error> {
        let settings = tabled(self)?;
        let noise = if table.noisy { Noise::Normal(1) } else { Noise::None };
        let signature = Signature::new(&table.inputs, &table.outputs).with_noise(noise);
        let runs = stored::sound(table)?;
        let mut setup = Setup::new(self, &signature, |slot| {
            runs.iter().any(|run| run.inputs[slot] != runs[0].inputs[slot])
        })?;
        stored::require_coverage(&setup.space, &runs)?;
        setup.plan.runs = runs.len();
        let scene = Scene::new(&setup.space, self.seed);
        let evidence = vec![Default::default(); setup.events.len()];
        let results =
            Assessment { setup: &setup, scene: &scene, settings }.results(&runs, &evidence)?;
        Ok(Results {
            runs: Some(Runs {
                runs,
                inputs: table.inputs.clone(),
                outputs: table.outputs.clone(),
                noisy: table.noisy,
            }),
            ..results
        })
    }
}

fn is_within(results: &Results, tolerance: f64) -> bool {
    let mut limits =
        results.events.iter().flat_map(|event| [event.lower_confidence, event.upper_confidence]);
    results.outputs.iter().all(|output| output.numerical_error <= tolerance)
        && limits.all(|limits| limits.upper - limits.lower <= 2.0 * tolerance)
}

/// The settings of the only method whose runs can be kept in a table.
fn tabled(study: &Study) -> Result<&Mpdem, Error> {
    match &study.method {
        Method::Mpdem(settings) => Ok(settings),
        _ => Err(Subject::Method
            .error("a table of runs serves the method `Mpdem` alone; use that method")),
    }
}
