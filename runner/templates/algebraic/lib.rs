use mpdem_plugin::prelude::*;

struct Cantilever;

impl Model for Cantilever {
    type Params = NoParams;

    fn open(_: NoParams, _: &Setup) -> Result<(Self, Description)> {
        let description = Description::new()
            .input(Input::new("load").unit("N"))
            .input(Input::new("rigidity").unit("N m²"))
            .input(Input::new("length").unit("m").default(2.0))
            .output(Output::number("deflection").unit("m"));
        Ok((Cantilever, description))
    }

    fn run(&self, run: &mut Run) -> Result<()> {
        let stiffness = 3.0 * run.input("rigidity") / run.input("length").powi(3);
        run.set("deflection", run.input("load") / stiffness);
        Ok(())
    }
}

export!(Cantilever);

#[test]
fn the_deflection_is_that_of_beam_theory() -> Result<()> {
    let model = Instance::of::<Cantilever>("()")?;
    let outputs = model.run(&[("load", 3e3), ("rigidity", 8e5)], &[])?;
    assert!((outputs["deflection"][0] - 0.01).abs() < 1e-12);
    Ok(())
}
