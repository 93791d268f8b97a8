//! From the form of the method to the library's.

use mpdem::{
    method::{Conditioning, DoubleLoop, Method, Mpdem, Vertex},
    points::{GfDiscrepancy, LatinHypercube, MonteCarlo, Sobol},
    solver::{Limiter, PathIntegration, Tvd},
};

use super::{StudyFile, forms};
use crate::error::Result;

pub(super) fn method(file: &StudyFile, form: &forms::Method) -> Result<Method> {
    match form {
        forms::Method::DoubleLoop { outer, inner } => Ok(DoubleLoop::new(*outer, *inner).into()),
        forms::Method::Vertex { inner } => Ok(Vertex::new(*inner).into()),
        forms::Method::Mpdem { runs, points, solver, conditioning, tolerance } => {
            let mut method = Mpdem::new(runs.unwrap_or(Mpdem::DEFAULT_RUNS));
            method = match points {
                None => method,
                Some(forms::Points::GfDiscrepancy) => method.with_points(GfDiscrepancy::new()),
                Some(forms::Points::Sobol) => method.with_points(Sobol::new()),
                Some(forms::Points::LatinHypercube) => method.with_points(LatinHypercube::new()),
                Some(forms::Points::MonteCarlo) => method.with_points(MonteCarlo::new()),
            };
            method = match conditioning {
                None => method,
                Some(forms::Conditioning::Detrended) => {
                    method.with_conditioning(Conditioning::Detrended)
                }
                Some(forms::Conditioning::Ratio) => method.with_conditioning(Conditioning::Ratio),
            };
            if let Some(solver) = solver {
                method = with_solver(method, solver.value)
                    .map_err(|error| file.error(&solver.span, error))?;
            }
            if let Some(tolerance) = tolerance {
                method = method.with_tolerance(*tolerance);
            }
            Ok(method.into())
        }
    }
}

fn with_solver(method: Mpdem, form: forms::Solver) -> Result<Mpdem, mpdem::Error> {
    match form {
        forms::Solver::PathIntegration { cells } => Ok(method.with_solver(
            cells.into_iter().try_fold(PathIntegration::new(), PathIntegration::with_cells)?,
        )),
        forms::Solver::Tvd { limiter, courant, cells } => {
            let tvd = limiter.map(self::limiter).into_iter().fold(Tvd::new(), Tvd::with_limiter);
            let tvd = courant.into_iter().try_fold(tvd, Tvd::with_courant)?;
            Ok(method.with_solver(cells.into_iter().try_fold(tvd, Tvd::with_cells)?))
        }
    }
}

fn limiter(form: forms::Limiter) -> Limiter {
    match form {
        forms::Limiter::Superbee => Limiter::Superbee,
        forms::Limiter::MonotonizedCentral => Limiter::MonotonizedCentral,
        forms::Limiter::VanLeer => Limiter::VanLeer,
        forms::Limiter::Minmod => Limiter::Minmod,
    }
}
