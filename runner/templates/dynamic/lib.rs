use mpdem_plugin::prelude::*;

/// ẍ + c ẋ + x + ε x³ = ξ(t), with white noise ξ.
struct Duffing;

impl DynamicalSystem for Duffing {
    fn dimension(&self) -> usize {
        2
    }

    #[inline(always)]
    fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]) {
        let ([damping, hardening], [x, v]) = (now.inputs(), now.state());
        rate[0] = v;
        rate[1] = now.excitation - damping * v - x - hardening * x.powi(3);
    }

    #[inline(always)]
    fn spectrum<T: Real>(&self, _inputs: &[T]) -> impl Spectrum<T> {
        spectrum::White(T::from(0.2))
    }
}

#[derive(serde::Deserialize)]
struct Params {
    duration: Option<f64>,
    step: Option<f64>,
}

impl DynamicModel for Duffing {
    type Params = Params;

    fn open(params: Params, _: &Setup) -> Result<(Self, Plan)> {
        let (duration, step) = (params.duration.unwrap_or(20.0), params.step.unwrap_or(0.02));
        let plan =
            Plan::new(Simulation::new(duration, step)?.with_excitation(Excitation::WhiteNoise)?)
                .input(Input::new("damping").unit("1/s").default(0.5))
                .input(Input::new("hardening").unit("1/(m² s²)"))
                .response(Response::history("displacement", 0).unit("m"))
                .response(Response::peak("peak", 0).unit("m"));
        Ok((Duffing, plan))
    }
}

export!(Simulated<Duffing>);

#[test]
fn a_steady_force_is_held_by_the_spring() -> Result<()> {
    let model = Instance::of::<Simulated<Duffing>>("(duration: 60, step: 0.02)")?;
    // Each step's force is its noise times √(2π S₀/step). This makes it 2, which is x + x³ at x = 1.
    let noise = [2.0 / (std::f64::consts::TAU * 0.2 / 0.02).sqrt(); 3000];
    let outputs = model.run(&[("hardening", 1.0)], &noise)?;
    assert!((outputs["displacement"].last().unwrap() - 1.0).abs() < 1e-5);
    Ok(())
}
