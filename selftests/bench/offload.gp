# SPDX-License-Identifier: GPL-2.0
set terminal pngcairo size 980,520 font "sans,10" noenhanced
set output "offload.png"
set multiplot layout 2,3
set grid
set yrange [0:*]
set xlabel "seconds"
array figures[3] = ["MiB freed", "major faults so far", "thousand requests so far"]
do for [load in "redis shifting"] {
	do for [figure = 1:3] {
		if (load eq "shifting" && figure == 2) { set key left top reverse Left } else { unset key }
		set title load . ": " . figures[figure]
		plot for [tool in "senpai wsest-as-senpai damon_reclaim wsest-as-damon_reclaim"] "offload-" . load . "-" . tool . ".dat" \
			using 1:(column(figure + 1) / (figure == 3 ? 1e3 : 1)) with lines lw 2 \
			lc (strstrt(tool, "senpai") ? 2 : 1) dt 2 - (tool[1:5] eq "wsest") title tool
	}
}
