//! Studies that make no sense are refused before any run, with the part to mend.

use mpdem::input::{CdfBounds, Evidence, FreePBox, Interval};
use mpdem::method::{DoubleLoop, Mpdem, Vertex};
use mpdem::model::Signature;
use mpdem::{Error, Event, Study, Subject};

use crate::support::*;

#[test]
fn inputs_that_no_law_meets() {
    let support = || FreePBox::new(CdfBounds::support(0.0, 1.0).unwrap());
    let refused = [
        (Interval::new(2.0, 1.0).err(), "reversed"),
        (Interval::new(f64::NAN, 1.0).err(), "finite"),
        (Evidence::new([((0.0, 1.0), 0.9)]).err(), "sum to 0.9"),
        (support().with_mean(2.0, 3.0).err(), "no law"),
        (support().with_variance(0.3, 0.4).err(), "no law"),
        (
            CdfBounds::table(vec![0.0, 1.0, 2.0], vec![0.0, 0.6, 1.0], vec![0.0, 0.5, 1.0]).err(),
            "cross",
        ),
    ];
    for (error, words) in refused {
        assert!(error.is_some_and(|error| error.to_string().contains(words)), "{words}");
    }
}

#[test]
fn studies_that_do_not_fit_their_model() {
    let base = || {
        ["a", "b", "c"]
            .into_iter()
            .fold(Study::new(), |study, name| study.input(name, normal(0.0, 1.0)))
    };
    let opposed =
        base().correlation("a", "b", 0.9).correlation("b", "c", 0.9).correlation("a", "c", -0.9);
    let refused = [
        (Study::new(), Subject::Input("a".into())),
        (base().input("d", normal(0.0, 1.0)), Subject::Input("d".into())),
        (base().input("b", normal(0.0, 1.0)), Subject::Input("b".into())),
        (base().output("z"), Subject::Output("z".into())),
        (base().event("e", Event::Above("z".into(), 0.0)), Subject::Event("e".into())),
        (base().event("e", Event::AnyOf(Vec::new())), Subject::Event("e".into())),
        (base().correlation("a", "b", 1.5), Subject::Correlation(0)),
        (opposed, Subject::Correlations),
        (base().time_slices(100_000), Subject::TimeSlices),
        (base().method(Mpdem::new(0)), Subject::Method),
        (base().method(Mpdem::new(usize::MAX)), Subject::Method),
        (base().method(Mpdem::new(100).with_tolerance(f64::NAN)), Subject::Method),
        (base().method(DoubleLoop::new(0, 10)), Subject::Method),
        (base().method(Vertex::new(usize::MAX)), Subject::Method),
    ];
    for (study, expected) in refused {
        let found = study.plan(&Signature::new(["a", "b", "c"], ["y"]));
        assert!(
            matches!(&found, Err(Error::Invalid { subject, .. }) if *subject == expected),
            "{found:?}"
        );
    }
}
