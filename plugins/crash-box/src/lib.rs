//! The `crash-box` plugin: a thin-walled steel tube crushed along its axis by a rigid, slightly tilted plate.
//!
//! It is a reduced-order model with assumed dimensions, and not the finite-element model of the paper's 4.3.

mod impact;
#[cfg(test)]
mod tests;
mod tube;

use mpdem_plugin::prelude::*;

use impact::{CRUSH, ENERGY, FORCE, Impact, TUBE_MASS, VELOCITY};
use tube::{Steel, Tube};

export!(Simulated<Impact>);

#[derive(serde::Deserialize)]
#[serde(default)]
pub(crate) struct Params {
    tube: Tube,
    steel: Steel,
    duration: f64,
    step: f64,
}

impl Default for Params {
    fn default() -> Self {
        Self { tube: Tube::default(), steel: Steel::default(), duration: 0.02, step: 1e-5 }
    }
}

impl DynamicModel for Impact {
    type Params = Params;

    const PARAMS: &'static [Param] = &[
        Param::new("tube.width", "0.08", "side along x, between the walls' middles, in m"),
        Param::new("tube.depth", "0.08", "side along y, in m"),
        Param::new("tube.thickness", "0.002", "of the wall, in m"),
        Param::new("tube.length", "0.3", "in m"),
        Param::new("steel.modulus", "2.1e11", "Young's modulus, in Pa"),
        Param::new("steel.yield_stress", "2.8e8", "in Pa"),
        Param::new("steel.ultimate_stress", "3.5e8", "in Pa"),
        Param::new("steel.reference_rate", "6844", "Cowper-Symonds D, in 1/s"),
        Param::new("steel.rate_exponent", "3.91", "Cowper-Symonds q"),
        Param::new("steel.density", "None", "in kg/m³; it adds the output `tube_mass`"),
        Param::new("duration", "0.02", "simulated time from the first contact, in s"),
        Param::new("step", "1e-5", "Runge-Kutta step, in s"),
    ];

    fn open(Params { tube, steel, duration, step }: Params, _: &Setup) -> Result<(Self, Plan)> {
        tube.check()?;
        steel.check()?;
        let simulation = Simulation::new(duration, step)?;
        let impact = Self { tube, steel, step: simulation.step() };
        let factor = |name, about| Input::new(name).default(1.0).about(about);
        let angle = |name, about| Input::new(name).unit("°").default(0.0).about(about);
        let plan = Plan::new(simulation)
            .assumption("A reduced-order model and no finite-element one: a rigid plate crushes a thin-walled tube along its axis. The tube folds progressively, and neither bends, tears nor springs back.")
            .assumption("The mean force, the length of a fold and the strain rate are those of Abramowicz and Jones. The first peak and the swing of the force about its mean have an assumed shape.")
            .assumption("Each corner carries a quarter of the resistance from when the tilted plate reaches it.")
            .input(factor("scale_x", "scales the tube's width"))
            .input(factor("scale_y", "scales its depth"))
            .input(factor("thickness_factor", "scales its wall"))
            .input(angle("angle_x", "tilt of the impactor across the width"))
            .input(angle("angle_y", "tilt across the depth"))
            .input(Input::new("mass").unit("kg").default(800.0).about("of the impactor"))
            .input(Input::new("velocity").unit("m/s").default(9.0).about("at the first contact"))
            .response(
                Response::last("internal_energy", ENERGY).unit("J").about("work done on the tube"),
            )
            .response(Response::last("crush", CRUSH).unit("m").about("travel of the impactor"))
            .response(Response::peak("peak_force", FORCE).unit("N").about("largest contact force"))
            .response(Response::history("internal_energy_history", ENERGY).unit("J"))
            .response(Response::history("crush_history", CRUSH).unit("m"))
            .response(Response::history("force_history", FORCE).unit("N"))
            .response(Response::history("velocity_history", VELOCITY).unit("m/s"));
        let plan = match impact.steel.density {
            Some(_) => plan.response(Response::last("tube_mass", TUBE_MASS).unit("kg")),
            None => plan,
        };
        Ok((impact, plan))
    }
}
