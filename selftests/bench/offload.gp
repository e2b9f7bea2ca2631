# SPDX-License-Identifier: GPL-2.0
set terminal pngcairo size 980,520 font "sans,10" noenhanced
set output "offload.png"
set multiplot layout 2,3
set grid
set key right center
set yrange [0:*]
set xlabel "seconds"
array figures[3] = ["MiB freed", "major faults so far", "thousand requests so far"]
do for [load in "redis shifting"] {
	do for [figure = 1:3] {
		set title load . ": " . figures[figure]
		plot for [tool in "wsest senpai damon_reclaim"] "offload-" . load . "-" . tool . ".dat" \
			using 1:(column(figure + 1) / (figure == 3 ? 1e3 : 1)) with lines lw 2 title tool
		unset key
	}
}
