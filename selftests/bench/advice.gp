# SPDX-License-Identifier: GPL-2.0
set terminal pngcairo size 980,620 font "sans,10"
set output "advice.png"
set multiplot layout 2,2
set grid
set xlabel "memory.max (MiB)"
set ylabel "faults per second"
do for [name in "zipf cyclic redis postgres"] {
	set autoscale
	stats name.".observed" using 1:2 nooutput
	set title name
	set xrange [0:1.05 * STATS_max_x / 2**20]
	set yrange [0:1.6 * STATS_max_y]
	plot name.".predicted" using ($1/2**20):2 with lines lw 2 title "predicted", \
		name.".observed" using ($1/2**20):2 with linespoints pt 7 title "observed"
}
