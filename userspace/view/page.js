// SPDX-License-Identifier: GPL-2.0
// Draws the figures of a report from the JSON inside them.  Text goes in as text, never as markup.
"use strict";

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"];

function scaled(value, base, names) {
	let power = 0;
	for (; Math.abs(value) >= base && power < names.length - 1; power++)
		value /= base;
	return Number(value.toPrecision(4)) + names[power];
}

const LABELS = {
	bytes: value => scaled(value, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]),
	count: value => scaled(value, 1000, ["", "k", "M", "G", "T"]),
	percent: value => Number(value.toPrecision(3)) + "%",
	ms(value) {
		const seconds = Number((value / 1000).toFixed(2));
		const two = number => (number < 10 ? "0" : "") + Number(number.toFixed(2));
		if (seconds < 120)
			return seconds + " s";
		return `${Math.floor(seconds / 3600)}:${two(Math.floor(seconds / 60) % 60)}:${two(seconds % 60)}`;
	},
};

function add(parent, tag, text, className) {
	const element = parent.appendChild(document.createElement(tag));
	element.textContent = text || "";
	element.className = className || "";
	return element;
}

function ticker(axis, pixelsEach) {
	const TIMES = [10e3, 15e3, 30e3, 60e3, 120e3, 300e3, 600e3, 1800e3, 3600e3, 7200e3, 14400e3];
	return (least, most, pixels) => {
		const [low, high] = axis.log ? [Math.log10(least), Math.log10(most)] : [least, most];
		const rough = (high - low) / Math.max(pixels / pixelsEach, 1);
		const base = axis.unit === "bytes" ? 1024 ** Math.floor(Math.log2(rough) / 10) : 1;
		const power = base * 10 ** Math.floor(Math.log10(rough / base));
		let step = [1, 2, 5, 10].map(n => n * power).find(n => n >= rough);
		const ticks = [];

		if (axis.log && high - low >= 1 && rough < 0.45) {
			for (let decade = 10 ** Math.floor(low); decade <= most; decade *= 10)
				ticks.push(decade, 2 * decade, 5 * decade);
			return ticks.filter(v => v >= least && v <= most).map(v => ({ v, label: LABELS[axis.unit](v) }));
		}
		if (axis.log)
			step = high - low < 1 ? step : Math.ceil(rough);
		else if (axis.unit === "ms" && rough > 5e3)
			step = TIMES.find(n => n >= rough) || Math.ceil(rough / 864e5 * 2) * 432e5;
		else if (axis.unit === "bytes" && rough > 200 * base)
			step = 2 ** Math.ceil(Math.log2(rough));
		for (let n = Math.ceil(low / step - 1e-9); n * step <= high + step * 1e-9; n++) {
			const v = axis.log ? 10 ** (n * step) : n * step;
			ticks.push({ v, label: LABELS[axis.unit](v) });
		}
		return ticks;
	};
}

// One row for each x that any series has.
function rowsOf(chart) {
	const rows = new Map();
	chart.series.forEach((series, index) => {
		for (const [x, y] of series.points) {
			if (!rows.has(x))
				rows.set(x, [x, ...chart.series.map(() => null)]);
			rows.get(x)[index + 1] = chart.y.log ? Math.max(y, chart.y.least) : y;
		}
	});
	return [...rows.values()].sort((a, b) => a[0] - b[0]);
}

function showLegend(caption, chart, x, points) {
	caption.replaceChildren();
	chart.series.forEach((series, index) => {
		const point = points.find(each => each.name === String(index));
		const value = point && point.yval !== null ? " " + LABELS[chart.y.unit](point.yval) : "";
		add(caption, "b", series.name + value).style.color = COLOURS[index % COLOURS.length];
	});
	if (points.length)
		add(caption, "span", "at " + LABELS[chart.x.unit](x));
	else if (chart.marks.length)
		add(caption, "span", "dashed: " + [...new Set(chart.marks.map(mark => mark.label))].join(", "));
	if (chart.series.some(series => series.band.length))
		add(caption, "span", " shaded: 95% interval");
}

function drawBands(context, graph, chart) {
	context.save();
	context.globalAlpha = 0.25;
	chart.series.forEach((series, index) => {
		context.fillStyle = COLOURS[index % COLOURS.length];
		context.beginPath();
		for (const [x, , high] of series.band)
			context.lineTo(...graph.toDomCoords(x, high));
		for (const [x, low] of [...series.band].reverse())
			context.lineTo(...graph.toDomCoords(x, low));
		context.fill();
	});
	context.restore();
}

// The charts of one recording that run over time zoom together.
function drawChart(figure, chart, timelines) {
	const caption = add(figure, "figcaption");
	const overTime = chart.x.name === "time";
	const rows = rowsOf(chart);
	const graph = new Dygraph(add(figure, "div", "", "plot"), rows, {
		labels: ["x", ...chart.series.map((series, index) => String(index))],
		colors: COLOURS,
		strokeWidth: 1.6,
		drawPoints: rows.length < 12,
		connectSeparatedPoints: true,
		legend: "never",
		gridLineColor: "#d8dee4",
		xlabel: chart.x.name,
		ylabel: chart.y.name,
		yRangePad: 2,
		dateWindow: [chart.x.least, chart.x.most],
		axes: {
			x: { logscale: chart.x.log, ticker: ticker(chart.x, 90) },
			y: {
				logscale: chart.y.log,
				ticker: ticker(chart.y, 36),
				valueRange: [chart.y.least, chart.y.most],
				axisLabelWidth: 78,
			},
		},
		highlightCallback: (event, x, points) => showLegend(caption, chart, x, points),
		unhighlightCallback: () => showLegend(caption, chart, 0, []),
		zoomCallback(least, most) {
			for (const other of overTime ? timelines : [])
				other.updateOptions({ dateWindow: [least, most] });
		},
		underlayCallback(context, area, self) {
			drawBands(context, self, chart);
			context.save();
			context.strokeStyle = "#57606a";
			context.setLineDash([4, 4]);
			for (const mark of chart.marks) {
				// toDomXCoord() takes every axis for a linear one.
				const x = area.x + self.toPercentXCoord(mark.x) * area.w;

				context.beginPath();
				context.moveTo(x, area.y);
				context.lineTo(x, area.y + area.h);
				context.stroke();
			}
			context.restore();
		},
	});
	if (overTime)
		timelines.push(graph);
	showLegend(caption, chart, 0, []);
}

function drawHeat(figure, heat) {
	const legend = "The darker, the more of it is in the working set; grey is resident and unused.";
	const caption = add(figure, "figcaption", legend);
	const map = add(figure, "div", "", "map");
	const addresses = add(map, "div", "", "addresses");
	const canvas = add(map, "canvas");
	const times = add(map, "div", "", "times");
	const context = canvas.getContext("2d");
	const timeAt = part => LABELS.ms(Math.round((heat.first + part * (heat.last - heat.first)) / 100) * 100);

	if (!heat.rows.length)
		return;
	canvas.width = heat.rows[0].percent.length;
	canvas.height = heat.rows.length;
	heat.rows.forEach((row, y) => row.percent.forEach((percent, x) => {
		const mix = (cold, hot) => Math.round(cold + (hot - cold) * percent / 100);
		context.fillStyle = percent ? `rgb(${mix(255, 153)}, ${mix(224, 25)}, ${mix(153, 0)})` : "#e6e9ed";
		if (percent >= 0)
			context.fillRect(x, canvas.height - 1 - y, 1, 1);
	}));
	for (let i = 0; i < 12; i++)
		add(addresses, "span", heat.rows[Math.floor((i + 0.5) * heat.rows.length / 12)].name);
	for (let i = 0; i <= 4; i++)
		add(times, "span", timeAt(i / 4));
	canvas.onmouseleave = () => caption.textContent = legend;
	canvas.onmousemove = event => {
		const part = event.offsetX / canvas.clientWidth;
		const row = heat.rows[Math.floor((1 - event.offsetY / canvas.clientHeight) * canvas.height)];
		const percent = row ? row.percent[Math.floor(part * canvas.width)] : -1;
		caption.textContent = percent >= 0 ?
			`${percent}% in use in ${row.name}, from ${row.address} in process ${row.pid}, at ${timeAt(part)}` : legend;
	};
}

function flameTree(stacks) {
	const root = { name: "all", live: 0, cold: 0, children: new Map() };
	for (const stack of stacks) {
		let node = root;
		for (const name of [null, ...stack.functions]) {
			if (name !== null && !node.children.has(name))
				node.children.set(name, { name, live: 0, cold: 0, children: new Map() });
			node = name === null ? root : node.children.get(name);
			node.live += stack.live;
			node.cold += stack.cold;
		}
	}
	return root;
}

// Callers are below.  A click widens a function, and one on the lowest goes back.
function drawFlames(figure, stacks) {
	const legend = "Width is live memory. Blue is cold, red is in use. Click to zoom.";
	const caption = add(figure, "figcaption", legend);
	const area = add(figure, "div");
	const root = flameTree(stacks);

	function draw(parent, node, whole, top) {
		const column = add(parent, "div", "", "flame");
		const above = add(column, "div", "", "callees");
		const bar = add(column, "div", node.name, "bar");
		const cold = node.cold / node.live;
		const mix = (hot, idle) => Math.round(hot + (idle - hot) * cold);

		column.style.width = 100 * node.live / whole + "%";
		bar.style.background = `rgb(${mix(244, 126)}, ${mix(132, 184)}, ${mix(104, 238)})`;
		bar.onmouseenter = () => caption.textContent = `${node.name}: ${LABELS.bytes(node.cold)} cold of ${LABELS.bytes(node.live)}`;
		bar.onclick = () => show(node === top ? root : node);
		for (const child of node.children.values())
			if (child.live > top.live / 1000)
				draw(above, child, node.live, top);
	}

	function show(top) {
		area.replaceChildren();
		draw(area, top, top.live, top);
	}

	area.onmouseleave = () => caption.textContent = legend;
	show(root);
}

for (const article of document.querySelectorAll("article")) {
	const timelines = [];
	for (const figure of article.querySelectorAll("figure"))
		({ heat: drawHeat, chart: drawChart, flames: drawFlames })[figure.className](figure, JSON.parse(figure.firstChild.text), timelines);
}
