# SPDX-License-Identifier: GPL-2.0
set terminal pngcairo size 980,380 font "sans,10"
set output "scale.png"
set multiplot layout 1,2
set logscale x 2
set logscale y
set grid
set key at screen 0.5,0.02 center bottom horizontal maxrows 1
set bmargin 5.5
set ylabel "CPU per sample (ms)"
tools = "wsest clear_refs damon damon-tuned"
rows(kind, tool) = sprintf("< sed -n 's/^cpu_us *%s-\\([0-9]*\\) *%s /\\1/p' scale.txt", kind, tool)
do for [kind in "resident hot"] {
	set xlabel kind eq "hot" ? "hot MiB, of 1 GiB resident" : "resident MiB, with 20 MiB hot"
	plot for [tool in tools] rows(kind, tool) using 1:($2/1e3):($3/1e3):($4/1e3) \
		with yerrorlines lw 2 title tool noenhanced
	unset key
}
