/* The frame by the classical Runge-Kutta method, written for the compiler's vectoriser: the
   innermost loops run over WIDTH frames. Arrays hold one frame to a column. */
#include <math.h>

enum { STOREYS = 10, WIDTH = 16 };
enum { X, V, Z, ENERGY, FIELDS };
typedef double Block[FIELDS][STOREYS][WIDTH];

static void slope(Block y, double lightness[][WIDTH], double stiffness[][WIDTH],
                  double rayleigh[][WIDTH], const double *restrict ground, double (*restrict dy)[STOREYS][WIDTH]) {
    static const double base[WIDTH];
    double above[WIDTH] = {0};
    for (int s = STOREYS - 1; s >= 0; s--) {
        const double *x_below = s ? y[X][s - 1] : base, *v_below = s ? y[V][s - 1] : base;
#pragma omp simd
        for (int f = 0; f < WIDTH; f++) {
            double speed = y[V][s][f] - v_below[f], z = y[Z][s][f], energy = y[ENERGY][s][f];
            double wear = 1 + 1000 * energy, worn = 1 / wear;
            double slip = 0.99 * (1 - exp(-1000 * energy));
            double offset = ((speed < 0 ? -z : z) - 0.25 / 165 * worn) / ((0.05 + 5 * energy) * (0.5 + slip));
            double pinch = 1 - slip * exp(-offset * offset);
            double force = stiffness[s][f] * (0.04 * (y[X][s][f] - x_below[f]) + 0.96 * z + rayleigh[1][f] * speed);
            dy[X][s][f] = y[V][s][f];
            dy[V][s][f] = ground[f] - rayleigh[0][f] * y[V][s][f] + (above[f] - force) * lightness[s][f];
            dy[Z][s][f] = pinch * (speed * worn - 15 * fabs(speed) * z - 150 * speed * fabs(z));
            dy[ENERGY][s][f] = speed * z;
            above[f] = force;
        }
    }
}

/* Writes the first storey's peak displacement of each frame. `count` is a multiple of WIDTH. */
void peaks(long count, long steps, double step, const double *masses, const double *stiffnesses,
           const double *rayleighs, const double *ground, double *peak) {
    static const double reach[4] = {0.5, 0.5, 1, 0}, weight[4] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
    for (long first = 0; first < count; first += WIDTH) {
        double lightness[STOREYS][WIDTH], stiffness[STOREYS][WIDTH], rayleigh[2][WIDTH];
        for (int f = 0; f < WIDTH; f++) {
            for (int s = 0; s < STOREYS; s++) {
                lightness[s][f] = 1 / masses[s * count + first + f];
                stiffness[s][f] = stiffnesses[s * count + first + f];
            }
            rayleigh[0][f] = rayleighs[first + f];
            rayleigh[1][f] = rayleighs[count + first + f];
            peak[first + f] = 0;
        }
        _Alignas(64) Block y = {0}, trial, change, dy;
        double *now = **y, *next = **trial, *sum = **change, *rate = **dy;
        for (long n = 0; n < steps; n++) {
            __builtin_prefetch(ground + (2 * n + 5) * count + first);
            __builtin_prefetch(ground + (2 * n + 6) * count + first);
#pragma GCC unroll 4
            for (int stage = 0; stage < 4; stage++) {
                const double *shake = ground + (2 * n + (stage + 1) / 2) * count + first;
                slope(stage ? trial : y, lightness, stiffness, rayleigh, shake, dy);
                for (int i = 0; i < FIELDS * STOREYS * WIDTH; i++) {
                    double total = (stage ? sum[i] : now[i]) + weight[stage] * step * rate[i];
                    if (stage == 3) {
                        now[i] = total;
                    } else {
                        sum[i] = total;
                        next[i] = now[i] + reach[stage] * step * rate[i];
                    }
                }
            }
            for (int f = 0; f < WIDTH; f++) peak[first + f] = fmax(peak[first + f], fabs(y[X][0][f]));
        }
    }
}
