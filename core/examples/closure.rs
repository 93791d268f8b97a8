//! A study from Rust, with a closure as the model: `cargo run -p mpdem --example closure`.

use mpdem::input::{Interval, Random};
use mpdem::method::Mpdem;
use mpdem::{Error, Event, Law, Study, model};

fn main() -> Result<(), Error> {
    let cantilever =
        model::from_fn(["load", "modulus", "length"], ["deflection"], |[load, modulus, length]| {
            [load * length.powi(3) / (3.0 * modulus * 8e-6)]
        });
    let results = Study::new()
        .input("load", Random::new(Law::log_normal(5e3, 1e3)?))
        .input("modulus", Random::new(Law::normal(2.1e11, 1e10)?))
        .input("length", Interval::new(1.9, 2.1)?)
        .event("too soft", Event::Above("deflection".into(), 0.016))
        .method(Mpdem::new(200))
        .run(&cantilever)?;

    let (mean, event) = (&results.outputs[0].mean, &results.events[0]);
    println!("mean deflection: {:.5} to {:.5} m", mean.lower, mean.upper);
    println!("probability of `{}`: {:.2e} to {:.2e}", event.name, event.lower, event.upper);
    Ok(())
}
