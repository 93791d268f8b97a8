//! What crosses the boundary when a model behaves, and when it does not.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mpdem_plugin::*;

#[derive(serde::Deserialize, Default)]
#[serde(default)]
struct Params {
    tube: Tube,
    protocol: String,
}

#[derive(serde::Deserialize, Default)]
struct Tube {
    length: f64,
}

/// Misbehaves in the way that its input `mode` picks.
struct Moody;

impl Model for Moody {
    type Params = Params;

    fn open(params: Params, _: &Setup) -> Result<(Self, Description)> {
        assert!(params.tube.length != 13.0, "unlucky");
        if params.tube.length < 0.0 {
            return Err(Error::param("tube.length", "must not be negative"));
        }
        let description = Description::new()
            .input(Input::new("mode").default(0.0))
            .input(Input::new("k").length(2).default(1.0))
            .noise(Noise::Normal(1))
            .output(Output::history("path", [0.0, 1.0]))
            .output(Output::normal("law"));
        Ok((Moody, description))
    }

    fn run(&self, run: &mut Run) -> Result<()> {
        run.set_all("path", run.vector("k"));
        match run.input("mode") {
            0.0 => run.set_all("law", &[run.noise()[0], 1.0]),
            1.0 => panic!("out of range"),
            2.0 => run.set_all("law", &[f64::NAN, 1.0]),
            3.0 => run.set_all("law", &[0.0, -1.0]),
            4.0 => run.set("lwa", 0.0),
            5.0 => return Err("no convergence".into()),
            _ => {}
        }
        Ok(())
    }
}

/// Breaks the protocol in the way that its params name.
struct Careless(String);

impl BatchModel for Careless {
    type Params = Params;

    fn open(params: Params, _: &Setup) -> Result<(Self, Description)> {
        Ok((Careless(params.protocol), Description::new().output(Output::number("y"))))
    }

    fn evaluate(&self, batch: &Batch) -> Result<()> {
        match self.0.as_str() {
            "twice" => (0..2).for_each(|_| batch.finish(0, &[1.0])),
            "described 1" => batch.finish(0, &[1.0, 2.0]),
            "not asked" => batch.finish(7, &[1.0]),
            "panicked" => panic!(),
            "no licence" => return Err("no licence".into()),
            _ => {}
        }
        Ok(())
    }
}

#[test]
fn inputs_noise_and_wanted_outputs_arrive_in_order() {
    let values =
        Instance::of::<Moody>("").unwrap().run(&[("k[2]", 5.0), ("k", 3.0)], &[0.25]).unwrap();
    assert_eq!((&values["path"][..], &values["law"][..]), (&[3.0, 5.0][..], &[0.25, 1.0][..]));
    let model =
        Instance::with_setup::<Moody>(&Setup::new("()").with_outputs(["law", "pathway"])).unwrap();
    assert_eq!(model.description().output_width(), 2);
    assert!(model.run(&[("mdoe", 0.0)], &[]).unwrap_err().message().contains("`mode`"));
}

#[test]
fn a_vector_with_a_component_of_its_own_is_not_constant() {
    let setup = Setup::default().with_constants([("k", 0.0), ("m", 1.0)]);
    let setup = setup.with_inputs(["k", "k[2]", "m", "mode"]);
    assert_eq!(["k", "m", "mode"].map(|name| setup.constant(name)), [None, Some(1.0), None]);
}

#[test]
fn a_bad_run_fails_alone_and_says_why() {
    let model = Instance::of::<Moody>("()").unwrap();
    let rows: Vec<f64> = (0..7).flat_map(|mode| [f64::from(mode), 1.0, 1.0]).collect();
    let said = Mutex::new(Vec::new());
    let report = |_, outcome: Outcome<'_>| {
        said.lock().unwrap().push(outcome.err().unwrap_or("fine").to_owned())
    };
    model.evaluate(7, &rows, &[0.0; 7], &report, &|| false).unwrap();
    let said = said.into_inner().unwrap();
    let expected = [
        "fine",
        "out of range",
        "`law` is NaN",
        "negative",
        "no output `lwa`",
        "no convergence",
        "not set `law`",
    ];
    assert_eq!(said.len(), expected.len());
    for (said, expected) in said.iter().zip(expected) {
        assert!(said.contains(expected), "{said}");
    }
    assert!(said[1].contains("boundary.rs:") && said[4].contains("boundary.rs:"), "{said:?}");
}

#[test]
fn an_error_in_params_has_its_place() {
    for (params, place, says) in [
        ("(tube: (length: -1))", "-1", "negative"),
        ("(tube: (lenght: 1))", "lenght", "`length`"),
        ("(tube: (length: 1e999))", "1e999", ""),
    ] {
        let error = Instance::of::<Moody>(params).unwrap_err();
        assert_eq!(&params[error.span().unwrap()], place);
        assert!(error.message().contains(says), "{error}");
    }
    assert!(
        Instance::of::<Moody>("(tube: (length: 13))").unwrap_err().message().contains("unlucky")
    );
}

#[test]
fn a_breach_of_the_protocol_ends_the_batch() {
    for fault in ["twice", "described 1", "not asked", "panicked", "no licence", "unanswered"] {
        let model = Instance::of::<Careless>(&format!("(protocol: {fault:?})")).unwrap();
        let error = model.evaluate(1, &[], &[], &|_, _| {}, &|| false).unwrap_err();
        assert!(error.message().contains(fault), "{error}");
    }
}

#[test]
fn a_stop_leaves_the_other_runs_unreported() {
    let model = Instance::of::<Moody>("()").unwrap();
    let done = AtomicUsize::new(0);
    let count = |_, _: Outcome<'_>| _ = done.fetch_add(1, Relaxed);
    model.evaluate(9, &[0.0; 27], &[0.0; 9], &count, &|| done.load(Relaxed) == 4).unwrap();
    assert_eq!(done.into_inner(), 4);
}

/// Gives back its noise, and its two signals at 0.5 s. Only `east` may be left out.
struct Listener;

impl Model for Listener {
    type Params = NoParams;

    fn open(_: NoParams, _: &Setup) -> Result<(Self, Description)> {
        let description = Description::new()
            .noise(Noise::Normal(1))
            .signal(Signal::new("east").optional())
            .signal(Signal::new("north"))
            .output(Output::number("heard").length(3));
        Ok((Listener, description))
    }

    fn run(&self, run: &mut Run) -> Result<()> {
        let [east, north] = ["east", "north"].map(|name| run.signal(name).at(0.5));
        run.set_all("heard", &[run.noise()[0], east, north]);
        Ok(())
    }
}

#[test]
fn signals_follow_each_runs_noise_in_the_models_order() {
    let given = [Signal::new("north").sampled(0.5, 3), Signal::new("east").sampled(1.0, 2)];
    let model = Instance::with_setup::<Listener>(&Setup::default().with_signals(given)).unwrap();
    let rows = [[0.1, 2.0, 4.0, 5.0, 6.0, 7.0], [0.2, 20.0, 40.0, 50.0, 60.0, 70.0]];
    let heard = Mutex::new(Vec::<f64>::new());
    let report = |_, outcome: Outcome<'_>| heard.lock().unwrap().extend(outcome.unwrap());
    model.evaluate(2, &[], rows.as_flattened(), &report, &|| false).unwrap();
    assert_eq!(heard.into_inner().unwrap(), [0.1, 3.0, 6.0, 0.2, 30.0, 60.0]);
    assert!(model.evaluate(2, &[], &rows[0], &|_, _| {}, &|| false).is_err());
}

#[test]
fn a_signal_that_is_left_out_is_zero_only_if_it_is_optional() {
    let only = |name| {
        let setup = Setup::default().with_signals([Signal::new(name).sampled(1.0, 2)]);
        Instance::with_setup::<Listener>(&setup).unwrap().run(&[], &[0.1, 2.0, 4.0])
    };
    assert_eq!(only("north").unwrap()["heard"], [0.1, 0.0, 3.0]);
    assert!(only("east").unwrap_err().message().contains("needs the motion `north`"));
}
