# SPDX-License-Identifier: GPL-2.0
set terminal pngcairo size 980,720 font "sans,10" noenhanced
set output "cost.png"
set multiplot layout 2,2 margins 0.08,0.98,0.16,0.95 spacing 0.09,0.13
set logscale xy
set xrange [0.5:500]
set yrange [0.05:2000]
set grid
set key at screen 0.5,0.01 center bottom horizontal maxrows 2 samplen 1
set xlabel "CPU, ms a second"
set ylabel "error in WSS, %"
tools = "wsest wsest-1s wsest-exact wsest-proc clear_refs damon-tuned damon-few damon-1s damon-1s-few"
colours = "#0050c8 #0050c8 #0050c8 #00a0a0 #606060 #d04000 #d04000 #d04000 #d04000"
shapes = "7 5 9 13 11 6 10 4 12"
# The median, least and greatest of the cost, and then of the error.
point(load, tool) = sprintf("< awk '$2 == \"%s\" && $3 == \"%s\" && /^cpu|^error/ { printf \"%%s %%s %%s \", $4, $5, $6 }' cost.txt", load, tool)
shown(error) = error < 0.1 ? 0.1 : error
do for [load in "2G-20M 1G-64M-scattered 1G-all 1G-zipf"] {
	set title load
	plot for [i = 1:words(tools)] point(load, word(tools, i)) using 1:(shown($4)):2:3:(shown($5)):(shown($6)) \
		with xyerrorbars lc rgb word(colours, i) pt int(word(shapes, i)) ps 1.5 title word(tools, i)
	unset key
}
