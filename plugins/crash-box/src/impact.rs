//! The impactor's motion, `M v̇ = -F`, and the work `∫ F v dt` that it does on the tube.
//!
//! Each corner carries a quarter of the tube's resistance from when the tilted plate reaches it, which ramps the
//! force up and lowers its peak. The tube does not spring back.

use mpdem_plugin::prelude::*;

use crate::tube::{Resistance, Steel, Tube, thin_walled};

/// The state variables, and after them the force and the tube's mass.
pub const CRUSH: usize = 0;
pub const VELOCITY: usize = 1;
pub const ENERGY: usize = 2;
pub const FORCE: usize = 3;
pub const TUBE_MASS: usize = 4;

/// The tilt, in degrees, beyond which a tube would bend and not fold.
const STEEPEST: f64 = 5.0;

/// The least number of steps in which the impactor crosses the first peak.
const STEPS_IN_PEAK: f64 = 10.0;

pub(crate) struct Impact {
    pub tube: Tube,
    pub steel: Steel,
    pub step: f64,
}

impl Impact {
    /// The width, the depth and the wall.
    #[inline(always)]
    fn section<T: Real>(&self, inputs: &[T]) -> [T; 3] {
        let tube = &self.tube;
        [inputs[0] * tube.width, inputs[1] * tube.depth, inputs[2] * tube.thickness]
    }

    #[inline(always)]
    fn resistance<T: Real>(&self, inputs: &[T]) -> Resistance<T> {
        let [width, depth, wall] = self.section(inputs);
        Resistance::new(width, depth, wall, self.tube.length, &self.steel)
    }

    #[inline(always)]
    fn force<T: Real>(&self, now: &Instant<T>) -> T {
        let [mass, gap_x, gap_y, resistance @ .., _] = now.derived::<10>();
        let resistance = Resistance::from_array(resistance);
        let (crush, velocity) = (now.state[CRUSH], now.state[VELOCITY].max(T::zero()));
        let mut corners = T::zero();
        for gap in [T::zero(), gap_x, gap_y, gap_x + gap_y] {
            corners += resistance.force(crush - gap, self.tube.length);
        }
        // At most the force that stops the impactor within a step, so that it comes to rest and stays there.
        (corners * resistance.rate_factor(velocity, &self.steel) * 0.25)
            .min(mass * velocity * (1.0 / self.step))
    }
}

impl DynamicalSystem for Impact {
    fn dimension(&self) -> usize {
        3
    }

    #[inline(always)]
    fn derive<T: Real>(&self, inputs: &[T], derived: &mut Vec<T>) {
        let [width, depth, wall] = self.section(inputs);
        let slope = |degrees: f64| degrees.to_radians().tan().abs();
        derived.extend([inputs[5], width * inputs[3].map(slope), depth * inputs[4].map(slope)]);
        derived.extend(self.resistance(inputs).to_array());
        let per_area = 2.0 * self.tube.length * self.steel.density.unwrap_or(0.0);
        derived.push((width + depth) * wall * per_area);
    }

    #[inline(always)]
    fn initial<T: Real>(&self, inputs: &[T], state: &mut [T]) {
        state[VELOCITY] = inputs[6];
    }

    #[inline(always)]
    fn rate<T: Real>(&self, now: &Instant<T>, rate: &mut [T]) {
        let (force, velocity, mass) = (self.force(now), now.state[VELOCITY], now.derived[0]);
        rate[CRUSH] = velocity;
        rate[VELOCITY] = -force / mass;
        rate[ENERGY] = force * velocity;
    }

    #[inline(always)]
    fn observe<T: Real>(&self, now: &Instant<T>, quantity: usize) -> T {
        match quantity {
            FORCE => self.force(now),
            TUBE_MASS => now.derived[9],
            _ => now.state[quantity],
        }
    }

    fn check(&self, inputs: &[f64]) -> Result<(), String> {
        positive("scale_x", inputs[0])?;
        positive("scale_y", inputs[1])?;
        positive("thickness_factor", inputs[2])?;
        within("angle_x", inputs[3], -STEEPEST, STEEPEST)?;
        within("angle_y", inputs[4], -STEEPEST, STEEPEST)?;
        positive("mass", inputs[5])?;
        not_negative("velocity", inputs[6])?;
        let [width, depth, wall] = self.section(inputs);
        thin_walled(width, depth, wall)?;
        let longest = self.resistance(inputs).peak_width() / (STEPS_IN_PEAK * inputs[6]);
        if self.step > longest {
            return Err(format!(
                "the step would miss the first peak; set `step` below {longest:.1e} s"
            ));
        }
        Ok(())
    }
}
