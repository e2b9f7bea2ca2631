/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The curves, from the readings of many epochs.  What is referenced a time T after a clear is the
 * working set s(T), and its slope is the missing-page rate m(T).  Together they are a point of
 * the miss-ratio curve.
 */
#ifndef WSEST_SOURCE_PROC_CURVES_H
#define WSEST_SOURCE_PROC_CURVES_H

#include "source/proc/use.h"

/**
 * struct curve_step - the readings of about one age, added up; each is times the length of its epoch
 * @weight: those lengths
 * @age_ms: the ages
 * @bytes: what was referenced
 * @most_bytes: the most that any of them may have used; this is no sum
 * @slope_weight: the lengths, for readings that were not the first of their epoch
 * @missing_per_s: the slope up to each of those
 * @reuse_per_s: the same without pages that were new
 */
struct curve_step {
	double weight;
	double age_ms;
	double bytes;
	double most_bytes;
	double slope_weight;
	double missing_per_s;
	double reuse_per_s;
};

/**
 * struct proc_curves - starts as all zeros
 * @steps: their ages grow by a fixed ratio
 * @least_bytes: nothing is known of smaller sizes, since some epoch had used this much by its first reading
 * @unproven_bytes: what was referenced while the target grew, until a later epoch has shown how much of it is idle
 */
struct proc_curves {
	VECTOR(struct curve_step) steps;
	double least_bytes;
	double unproven_bytes;
};

void curves_note_growth(struct proc_curves *curves, const struct reading *reading);
void curves_add(struct proc_curves *curves, const struct trail *trail, double weight);
struct curve curves_by_window(const struct proc_curves *curves, double elapsed_ms);
struct mrc curves_miss_ratio(const struct proc_curves *curves, double elapsed_ms);

#endif
