//! The paper's five steps, in order:
//!
//! 1. representative points in the augmented space: [`placement`], from [`crate::points`];
//! 2. a model run at each: [`crate::sample`];
//! 3. the Li-Chen equation for each point: [`crate::solver`];
//! 4. the factored joint density, and the conditional law from it: [`crate::emulator`];
//! 5. the bounds: [`crate::bounds`] and [`crate::events`].
//!
//! [`rounds`] goes through these several times to place its runs, and [`assess`] once more through
//! steps 3 to 5 for the results.

mod assess;
mod placement;
mod rounds;
mod setup;
mod stored;
mod warnings;

use assess::Assessment;
use placement::Placer;
use rounds::Rounds;
pub(crate) use setup::{Description, Setup};
pub(crate) use warnings::{failure, failure_warning, too_few_runs};

use crate::bounds::Scene;
use crate::method::{Method, Mpdem};
use crate::model::{Model, Noise, Signature};
use crate::reference::{self, Design};
use crate::sample::{Campaign, Executor};
use crate::{Error, Plan, Progress, Results, Runs, Study, Subject};

pub(crate) fn plan(study: &Study, signature: &Signature) -> Result<Plan, Error> {
    Ok(Setup::new(study, signature, |_| false)?.plan)
}

pub(crate) fn run(
    study: &Study,
    model: &dyn Model,
    observer: &(dyn Fn(Progress) + Sync),
) -> Result<Results, Error> {
    let signature = model.signature();
    let setup = Setup::new(study, signature, |_| false)?;
    let (space, seed, budget) = (&setup.space, study.seed, setup.plan.runs);
    let (scene, executor) = (Scene::new(space, seed), Executor::new(model, budget, observer));
    let settings = match &study.method {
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
            return reference::run(&setup, &scene, &Design::vertex(space, settings)?, &executor);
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

pub(crate) fn design(study: &Study, signature: &Signature) -> Result<Runs, Error> {
    let (setup, settings) = (Setup::new(study, signature, |_| false)?, tabled(study)?);
    if signature.noise.count() > 0 {
        return Err(Subject::Method.error(
            "the model needs noise, which a table of runs cannot hold; run the study itself",
        ));
    }
    let scene = Scene::new(&setup.space, study.seed);
    let mut placer = Placer::new(&scene, setup::point_set(settings, &setup.space));
    placer.explore(setup.plan.runs)?;
    Ok(Runs::new(signature.inputs.clone(), signature.outputs.clone(), placer.take().unmade()))
}

pub(crate) fn analyse(study: &Study, table: &Runs) -> Result<Results, Error> {
    let settings = tabled(study)?;
    let noise = if table.noisy { Noise::Normal(1) } else { Noise::None };
    let signature = Signature::new(&table.inputs, &table.outputs).with_noise(noise);
    let runs = stored::sound(table)?;
    let mut setup = Setup::new(study, &signature, |slot| {
        runs.iter().any(|run| run.inputs[slot] != runs[0].inputs[slot])
    })?;
    stored::require_coverage(&setup.space, &runs)?;
    setup.plan.runs = runs.len();
    let scene = Scene::new(&setup.space, study.seed);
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
