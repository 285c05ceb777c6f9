// A scalar Monte Carlo program for lattice phi^4, as a peer for thermodynamic integration. The action is
//
//     S = -kappa H + sum_x [ (1 - 2 lambda) phi(x)^2 + lambda phi(x)^4 ],    H = 2 sum_x sum_mu phi(x) phi(x+mu)
//
// so <H> is d log Z / d kappa. An update is a Metropolis sweep, some sweeps of over-relaxation, some embedded Wolff
// clusters (Brower and Tamayo, 1989) and a measurement of H.
//
//     gcc -O3 -march=native -ffast-math -DDIMENSIONS=2 -DEXTENT=32 phi4.c -lm -o phi4
//     ./phi4 LAMBDA SECONDS KAPPA...
//
// At each kappa it tunes itself, and then measures for SECONDS of CPU time. It prints a line of JSON for each.

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define NEIGHBOURS (2 * DIMENSIONS)
#define POOL 1024 // random numbers in a batch, which fits the first cache
#define LENGTH(array) ((int)(sizeof(array) / sizeof *(array)))

static int volume;
static int (*neighbours)[NEIGHBOURS]; // forward ones first
static int *checkerboard;             // even sites, then odd ones, so that a site need not wait for the one before
static int *stack;                    // of the cluster's sites whose bonds are still to be tried
static double *phi;
static double kappa, lambda;

// The parameters of an update.
typedef struct {
    double step; // of Metropolis: the largest change of a site
    double gain; // of over-relaxation: phi goes to gain * (sum of the neighbours) - phi
    int overrelaxations, clusters;
} Update;

// The mean of H over a run, its standard error, and the CPU time of the run.
typedef struct {
    double mean, error, seconds;
} Estimate;

static void *resize(void *memory, size_t bytes) {
    memory = realloc(memory, bytes);
    if (!memory) {
        perror("phi4");
        exit(1);
    }
    return memory;
}

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return now.tv_sec + 1e-9 * now.tv_nsec;
}

// random_bits is xoshiro256+ (Blackman and Vigna, 2021). Any seed but zero will do; this one is the digits of pi.
static inline uint64_t random_bits(void) {
    static uint64_t s[4] = {0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89};
    uint64_t result = s[0] + s[3], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return result;
}

// uniform returns a number in [0, 1).
static inline double uniform(void) { return (random_bits() >> 11) * 0x1p-53; }

// fill_exponentials draws a batch at a time, so that the compiler can use the vector logarithm of the C library. Single
// precision moves a probability by about 1e-7.
static void fill_exponentials(float pool[POOL]) {
    int32_t integers[POOL]; // of 31 bits
    for (int i = 0; i < POOL; i += 2) {
        uint64_t bits = random_bits();
        integers[i] = bits >> 33;
        integers[i + 1] = (uint32_t)bits >> 1;
    }
    for (int i = 0; i < POOL; i++) pool[i] = fmaxf(0, -logf((integers[i] + 0.5f) * 0x1p-31f));
}

// exponential returns a number that is at least x with the probability min(1, exp(-x)).
static inline double exponential(void) {
    static float pool[POOL];
    static int left;
    if (left == 0) {
        fill_exponentials(pool);
        left = POOL;
    }
    return pool[--left];
}

static void make_lattice(void) {
    volume = lround(pow(EXTENT, DIMENSIONS));
    neighbours = resize(NULL, volume * sizeof *neighbours);
    checkerboard = resize(NULL, volume * sizeof *checkerboard);
    stack = resize(NULL, (volume + 1) * sizeof *stack); // wolff writes one entry beyond the top
    phi = resize(NULL, volume * sizeof *phi);
    int even = 0, odd = volume;
    for (int x = 0; x < volume; x++) {
        int coordinate_sum = 0;
        for (int mu = 0, stride = 1; mu < DIMENSIONS; mu++, stride *= EXTENT) {
            int c = x / stride % EXTENT;
            neighbours[x][mu] = x + ((c + 1) % EXTENT - c) * stride;
            neighbours[x][DIMENSIONS + mu] = x + ((c + EXTENT - 1) % EXTENT - c) * stride;
            coordinate_sum += c;
        }
        checkerboard[coordinate_sum % 2 ? --odd : even++] = x;
        phi[x] = 2 * uniform() - 1;
    }
}

// neighbour_sum adds up the field on the first n neighbours of a site.
static inline double neighbour_sum(int x, int n) {
    double sum = 0;
    for (int mu = 0; mu < n; mu++) sum += phi[neighbours[x][mu]];
    return sum;
}

static double hopping_term(void) {
    double sum = 0;
    for (int x = 0; x < volume; x++) sum += phi[x] * neighbour_sum(x, DIMENSIONS);
    return 2 * sum;
}

// try_value is the Metropolis test of a new value at a site whose neighbours sum to h. It returns 1 if it accepts. It
// selects by an index, as a branch would be mispredicted half the time.
static inline int try_value(int x, double h, double proposed) {
    double values[2] = {phi[x], proposed};
    double before = phi[x] * phi[x], after = proposed * proposed;
    double potential = (after - before) * (1 - 2 * lambda + lambda * (after + before));
    int accepted = potential - 2 * kappa * h * (proposed - phi[x]) <= exponential();
    phi[x] = values[accepted];
    return accepted;
}

// metropolis makes a sweep, and returns its acceptance.
static double metropolis(double step) {
    int accepted = 0;
    for (int i = 0; i < volume; i++) {
        int x = checkerboard[i];
        double proposed = phi[x] + step * (2 * uniform() - 1);
        accepted += try_value(x, neighbour_sum(x, NEIGHBOURS), proposed);
    }
    return (double)accepted / volume;
}

// overrelax reflects each site about an estimate of its conditional mean, with a Metropolis test (Brown and Woch,
// 1987).
static void overrelax(double gain) {
    for (int i = 0; i < volume; i++) {
        int x = checkerboard[i];
        double h = neighbour_sum(x, NEIGHBOURS);
        try_value(x, h, gain * h - phi[x]);
    }
}

// wolff flips the signs of one cluster (Wolff, 1989), and returns its size. A site is flipped as it joins, so its new
// sign keeps it from joining twice. As in try_value, no branch depends on a random test.
static int wolff(void) {
    static const double signs[2] = {1, -1};
    int seed = uniform() * volume, pending = 0, size = 0;
    phi[seed] = -phi[seed];
    stack[pending++] = seed;
    while (pending > 0) {
        int x = stack[--pending];
        double coupling = -4 * kappa * phi[x];
        size++;
        for (int mu = 0; mu < NEIGHBOURS; mu++) {
            int y = neighbours[x][mu];
            int joins = coupling * phi[y] > exponential();
            phi[y] *= signs[joins];
            stack[pending] = y;
            pending += joins;
        }
    }
    return size;
}

// standard_error includes the autocorrelation, which it sums over the automatic window of Madras and Sokal (1988).
static double standard_error(const double *series, int n, double mean) {
    const double window = 6; // in units of tau_int: it leaves out exp(-6) of a single exponential
    double variance = 0, tau = 0.5;
    for (int i = 0; i < n; i++) variance += (series[i] - mean) * (series[i] - mean) / n;
    for (int lag = 1; lag < n / 2 && lag <= window * fmax(tau, 0.5); lag++) {
        double covariance = 0;
        for (int i = lag; i < n; i++) covariance += (series[i] - mean) * (series[i - lag] - mean);
        tau += covariance / (n - lag) / variance;
    }
    return sqrt(2 * tau * variance / n);
}

// measure makes updates for so many seconds of CPU time. The analysis is not timed.
static Estimate measure(Update update, double seconds) {
    const int batch = 256; // updates between readings of the clock, each of which is a system call
    double *series = NULL, sum = 0, start = cpu_seconds(), elapsed;
    int n = 0;
    do {
        series = resize(series, (n + batch) * sizeof *series);
        for (int end = n + batch; n < end; n++) {
            metropolis(update.step);
            for (int i = 0; i < update.overrelaxations; i++) overrelax(update.gain);
            for (int i = 0; i < update.clusters; i++) wolff();
            series[n] = hopping_term();
            sum += series[n];
        }
        elapsed = cpu_seconds() - start;
    } while (elapsed < seconds);
    Estimate estimate = {sum / n, standard_error(series, n, sum / n), elapsed};
    free(series);
    return estimate;
}

// thermalise also sets the step and the gain, and returns the mean size of a cluster.
static double thermalise(Update *update) {
    const int sweeps = 400;         // in each half; the field of the kappa before is a good start
    const int clusters = 4;         // after each sweep
    const double acceptance = 0.44; // the best in one dimension (Gelman, Roberts and Gilks, 1996)
    update->step = 1;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        update->step *= exp(metropolis(update->step) - acceptance);
        for (int i = 0; i < clusters; i++) wolff();
    }
    double flipped = 0, phi_h = 0, h_h = 0;
    for (int sweep = 0; sweep < sweeps; sweep++) {
        metropolis(update->step);
        for (int i = 0; i < clusters; i++) flipped += wolff();
        for (int x = 0; x < volume; x++) {
            double h = neighbour_sum(x, NEIGHBOURS);
            phi_h += phi[x] * h;
            h_h += h * h;
        }
    }
    update->gain = 2 * phi_h / h_h; // twice the slope of the regression of a site on its neighbours
    return flipped / (sweeps * clusters);
}

// tune tries mixes of sweeps and clusters for so many seconds in all. It returns the one whose squared error of H times
// its CPU time is least.
static Update tune(double seconds) {
    const int overrelaxations[] = {0, 1, 2};
    const double coverages[] = {0, 0.25, 0.75}; // the share of the lattice that the clusters of an update flip
    Update trial = {0}, best = {0};
    double cluster_size = thermalise(&trial), min_cost = 0;
    for (int i = 0; i < LENGTH(overrelaxations); i++)
        for (int j = 0; j < LENGTH(coverages); j++) {
            trial.overrelaxations = overrelaxations[i];
            trial.clusters = ceil(coverages[j] * volume / cluster_size);
            Estimate e = measure(trial, seconds / (LENGTH(overrelaxations) * LENGTH(coverages)));
            double cost = e.error * e.error * e.seconds;
            if (i + j == 0 || cost < min_cost) {
                best = trial;
                min_cost = cost;
            }
        }
    return best;
}

int main(int argc, char **argv) {
    const double tuning_share = 2; // of SECONDS: each mix needs some thousands of updates to show its cost
    if (argc < 4) {
        fprintf(stderr, "usage: %s LAMBDA SECONDS KAPPA...\n", argv[0]);
        return 2;
    }
    lambda = atof(argv[1]);
    double seconds = atof(argv[2]);
    make_lattice();
    for (int i = 3; i < argc; i++) {
        kappa = atof(argv[i]);
        Update update = tune(tuning_share * seconds);
        Estimate e = measure(update, seconds);
        printf("{\"mean\": %.17g, \"error\": %.6g, \"seconds\": %.6g, \"overrelaxations\": %d, \"clusters\": %d}\n",
               e.mean, e.error, e.seconds, update.overrelaxations, update.clusters);
    }
}
