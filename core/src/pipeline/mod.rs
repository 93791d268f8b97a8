//! The five steps in order.
use crate::{
    Error, Plan, Progress, Results, Runs, Study, Subject,
    model::{Model, Signature},
};
fn absent<T>() -> Result<T, Error> {
    Err(Subject::Method.error("this build has no method"))
}
pub(crate) fn plan(_: &Study, _: &Signature) -> Result<Plan, Error> {
    absent()
}
pub(crate) fn run(
    _: &Study,
    _: &dyn Model,
    _: &(dyn Fn(Progress) + Sync),
) -> Result<Results, Error> {
    absent()
}
pub(crate) fn design(_: &Study, _: &Signature) -> Result<Runs, Error> {
    absent()
}
pub(crate) fn analyse(_: &Study, _: &Runs) -> Result<Results, Error> {
    absent()
}
