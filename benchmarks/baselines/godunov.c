/* The scheme of plain.py in C, with the Pareto-optimal merge. Two calls of pow for each cell and
 * step, in branch-free loops over padded arrays, so that gcc vectorises them through libmvec. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#define FAR 1e30
#ifdef GAMMA_IS_1
#define pow(x, y) (x)
#endif

typedef struct {
    double cells, dx, rho_max, v_ref, gamma, density, speed, relaxation, share;
    double demand, downstream_speed, metering, speed_limit, fed, ends, piece;
    double capacity, rho_c, wave, fall, v_p;
} Road;

typedef struct { int64_t rule, first, second, exits_from, exits_to; } Junction;

typedef struct { double before, level, slope; } Piece;

typedef struct {
    int n, padded;
    double *rho, *y, *v, *w, *q, *qw; /* q and qw across the upstream face */
    double queue, admitted, v0, w0;
    int piece;
} State;

static inline double pressure(Road r, double rho) {
    return r.v_p / r.gamma * pow(rho / r.rho_max + 1e-300, r.gamma); /* pow(0, y) is slow */
}

static inline double on_v(Road r, int real, double rho) {
    double free = r.v_ref - r.fall * rho;
    return fmax(0, real && rho > r.rho_c ? r.wave * (r.rho_max / rho - 1) : free);
}

static inline double supply(Road r, double w, double ahead) {
    double u = fmin(ahead, w * (r.gamma / (1 + r.gamma)));
    return u * r.rho_max * pow((w - u) * (r.gamma / r.v_p), 1 / r.gamma);
}

static inline double flux(Road r, double rho, double v, double w, double ahead) {
    double s = supply(r, w, ahead);
    double q = v >= w * (r.gamma / (1 + r.gamma)) ? fmin(rho * v, s) : s;
    return v < FAR ? q : 0;
}

static inline double seen(Road r, double rho, double v, double w) {
    double moving = v > 1e-13 * w ? v : 0;
    return rho > 1e-14 * r.rho_max ? moving : FAR;
}

/* The q2 in [low, high] with q1 + q2 on the supply curve, by safeguarded Newton steps. */
static double rest(Road r, double ahead, double q1, double w1, double w2, double low, double high) {
    double q2 = high;
    for (int k = 0; k < 100; k++) {
        double total = q1 + q2, z = q1 / total, w = w2 + z * (w1 - w2), s = supply(r, w, ahead);
        double p = w - fmin(ahead, w * r.gamma / (1 + r.gamma));
        double step = (total - s) / (1 + s * (w1 - w2) / (r.gamma * p) * z / total);
        if (fabs(step) < 1e-10 * total) return q2 - step;
        if (total > s) high = q2; else low = q2;
        q2 = low < q2 - step && q2 - step < high ? q2 - step : (low + high) / 2;
    }
    return q2;
}

/* q1 and q2 hold the demands, and then the fluxes. */
static void merge(Road r, double ahead, double z, double w1, double w2, double *q1, double *q2) {
    if (w1 > w2) { merge(r, ahead, 1 - z, w2, w1, q2, q1); return; }
    double d1 = *q1, d2 = *q2, g = r.gamma;
    if (d1 + d2 == 0 || d1 + d2 <= supply(r, (d1 * w1 + d2 * w2) / (d1 + d2), ahead)) return;
    double reach = w2 * g <= (2 * g + 1) * ahead ? g / (2 * g + 1) * w2 : g / (g + 1) * (w2 - ahead);
    if (z * (w2 - w1) > reach) z = reach / (w2 - w1);
    double total = supply(r, w2 + z * (w1 - w2), ahead);
    if (z * total <= d1 && (1 - z) * total <= d2) *q1 = z * total, *q2 = (1 - z) * total;
    else if (z * (d1 + d2) > d1) *q2 = rest(r, ahead, d1, w1, w2, d1 * (1 - z) / z, d2);
    else *q1 = rest(r, ahead, d2, w2, w1, d2 * z / (1 - z), d1);
}

__attribute__((noinline)) void
inner_fluxes(Road r, int n, const double *restrict rho, const double *restrict v,
             const double *restrict w, double *restrict q, double *restrict qw) {
    for (int i = 0; i < n; i++) {
        q[i + 1] = flux(r, rho[i], v[i], w[i], v[i + 1]);
        qw[i + 1] = q[i + 1] * w[i];
    }
}

static inline void relax(Road r, int real, int n, double kept, const double *restrict rho,
                         double *restrict y, double *restrict v, double *restrict w) {
    for (int i = 0; i < n; i++) {
        double p = pressure(r, rho[i]);
        double target = fmin(on_v(r, real, rho[i]), r.speed_limit) + p;
        double relaxed = fmax(1e-9, target + kept * (y[i] / fmax(rho[i], 1e-300) - target));
        w[i] = real ? fmin(relaxed, r.v_ref + p) : relaxed;
        y[i] = rho[i] * w[i];
        v[i] = seen(r, rho[i], w[i] - p, w[i]);
    }
}

__attribute__((noinline)) void
new_speeds(Road r, int n, double kept, const double *restrict rho, double *restrict y,
           double *restrict v, double *restrict w) {
    if (r.capacity < FAR) relax(r, 1, n, kept, rho, y, v, w);
    else relax(r, 0, n, kept, rho, y, v, w);
}

static double transport(int n, double ratio, const double *restrict q, const double *restrict qw,
                        double *restrict rho, double *restrict y) {
    double sum = 0;
    for (int i = 0; i < n; i++) {
        sum += rho[i] = fmax(0, rho[i] + ratio * (q[i] - q[i + 1]));
        y[i] += ratio * (qw[i] - qw[i + 1]);
    }
    return sum;
}

static void open_ends(Road r, State *s, const Piece *pieces, double dt) {
    int last = s->n - 1;
    double ahead = r.ends ? FAR : r.downstream_speed, w = s->w0;
    s->q[s->n] = fmin(flux(r, s->rho[last], s->v[last], s->w[last], ahead), r.metering);
    if (r.fed) return;
    if (r.demand >= 0) {
        double flow = r.demand, free;
        if (s->piece >= 0 && s->queue > 0) { /* the demand when the first in the queue arrived */
            while (pieces[s->piece + 1].before <= s->admitted) s->piece++;
            Piece p = pieces[s->piece];
            flow = sqrt(fmax(0, p.level * p.level + 2 * p.slope * (s->admitted - p.before)));
        }
        flow = fmin(flow, r.capacity);
        if (r.capacity < FAR)
            free = 2 * flow / (r.v_ref + sqrt(fmax(0, r.v_ref * r.v_ref - 4 * r.fall * flow)));
        else
            free = r.rho_max * (1 - sqrt(1 - fmin(1, 4 * flow / (r.rho_max * r.v_ref)))) / 2;
        w = on_v(r, 0, free) + pressure(r, free);
        double room = fmin(supply(r, w, s->v[0]), r.capacity);
        s->q[0] = fmin(r.demand + s->queue / dt, room);
        s->queue = fmax(0, s->queue + dt * (r.demand - room));
        s->admitted += dt * s->q[0];
    } else {
        s->q[0] = fmin(flux(r, r.density, s->v0, w, s->v[0]), r.capacity);
    }
    s->qw[0] = s->q[0] * w;
}

static void cross(const Road *roads, State *states, Junction j, double priority,
                  const int64_t *exits) {
    State *a = states + j.first;
    double *qa = a->q + a->n, wa = a->w[a->n - 1];
    if (j.second >= 0) {
        State *b = states + j.second, *c = states + exits[j.exits_from];
        double *qb = b->q + b->n, wb = b->w[b->n - 1];
        merge(roads[exits[j.exits_from]], c->v[0], priority, wa, wb, qa, qb);
        c->q[0] = *qa + *qb, c->qw[0] = *qa * wa + *qb * wb;
        return;
    }
    for (int k = j.exits_from; k < j.exits_to; k++) {
        Road r = roads[exits[k]];
        if (r.share > 0) *qa = fmin(*qa, supply(r, wa, states[exits[k]].v[0]) / r.share);
    }
    for (int k = j.exits_from; k < j.exits_to; k++) {
        State *c = states + exits[k];
        c->q[0] = roads[exits[k]].share * *qa, c->qw[0] = c->q[0] * wa;
    }
}

/* Returns the time spent. Adds the mean flux out of each road to `mean`, and what the detectors
 * see to `sensed`. */
double simulate(Road *roads, const Junction *junctions, const double *priorities,
                const int64_t *exits, const Piece *pieces, const int64_t *detectors,
                const int64_t *driven, const double *steps, const double *weights,
                const double *series, double *mean, double *sensed,
                int n_roads, int n_junctions, int n_steps, int n_driven, int n_detectors) {
    State *states = calloc(n_roads, sizeof(State));
    double vehicles = 0, time_spent = 0;
    for (int k = 0; k < n_roads; k++) {
        Road r = roads[k];
        State *s = states + k;
        s->piece = r.piece, s->n = r.cells, s->padded = (s->n + 7) / 8 * 8;
        int size = s->padded + 8;
        s->rho = aligned_alloc(64, 6 * size * sizeof(double));
        s->y = s->rho + size, s->v = s->y + size, s->w = s->v + size;
        s->q = s->w + size, s->qw = s->q + size;
        s->w0 = r.speed + pressure(r, r.density), s->v0 = seen(r, r.density, r.speed, s->w0);
        for (int i = 0; i < size; i++)
            s->rho[i] = r.density, s->y[i] = r.density * s->w0, s->v[i] = s->v0, s->w[i] = s->w0;
        vehicles += r.density * r.cells * r.dx;
    }
    for (int step = 0; step < n_steps; step++) {
        double dt = steps[step], before = vehicles;
        for (int k = 0; k < n_driven; k++) ((double *)roads)[driven[k]] = series[step * n_driven + k];
        for (int k = 0; k < n_roads; k++) {
            State *s = states + k;
            inner_fluxes(roads[k], s->padded, s->rho, s->v, s->w, s->q, s->qw);
            open_ends(roads[k], s, pieces, dt);
        }
        for (int j = 0; j < n_junctions; j++) cross(roads, states, junctions[j], priorities[j], exits);
        for (int k = 0; k < n_detectors; k++) {
            State *s = states + detectors[2 * k];
            sensed[2 * k] += dt * s->q[detectors[2 * k + 1] + 1];
            sensed[2 * k + 1] += dt * s->rho[detectors[2 * k + 1]];
        }
        vehicles = 0;
        for (int k = 0; k < n_roads; k++) {
            Road r = roads[k];
            State *s = states + k;
            double kept = r.relaxation < FAR ? exp(-dt / r.relaxation) : 1;
            s->qw[s->n] = s->q[s->n] * s->w[s->n - 1];
            vehicles += s->queue + r.dx * transport(s->n, dt / r.dx, s->q, s->qw, s->rho, s->y);
            new_speeds(r, s->padded, kept, s->rho, s->y, s->v, s->w);
            mean[k] += weights[step] * s->q[s->n];
        }
        time_spent += dt * (before + vehicles) / 2;
    }
    for (int k = 0; k < n_roads; k++) free(states[k].rho);
    free(states);
    return time_spent;
}
