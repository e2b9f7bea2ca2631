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

// The value of a series at any x, on the straight line between its two nearest points.
function valueAt(chart, series, x) {
	const next = series.points.findIndex(point => point[0] >= x);
	const label = LABELS[chart.y.unit];
	const unit = chart.y.unit === "count" ? " " + chart.y.name : "";

	if (next >= 0 && series.points[next][0] === x)
		return " " + label(series.points[next][1]) + unit;
	if (next <= 0)
		return "";
	const [[x0, y0], [x1, y1]] = series.points.slice(next - 1, next + 1);
	return " about " + label(y0 + (y1 - y0) * (x - x0) / (x1 - x0)) + unit;
}

const colourOf = series => COLOURS[series.colour % COLOURS.length];

// x is where the pointer is, or null.
function showLegend(caption, chart, x) {
	caption.replaceChildren();
	for (const series of chart.series)
		add(caption, "b", series.name + (series.dash ? " (dotted)" : "") + (x === null ? "" : valueAt(chart, series, x)))
			.style.color = colourOf(series);
	if (x !== null) {
		add(caption, "span", `at ${LABELS[chart.x.unit](x)}${chart.x.unit === "count" ? " " + chart.x.name : ""}`);
		return;
	}
	if (chart.marks.length)
		add(caption, "span", `dashed: ${[...new Set(chart.marks.map(mark => mark.label))].join(", ")}. `);
	if (chart.series.some(series => series.band.length))
		add(caption, "span", "shaded: 95% interval. ");
	add(caption, "span", "Drag to zoom, and double-click to go back.");
}

function drawBands(context, graph, chart) {
	context.save();
	context.globalAlpha = 0.25;
	chart.series.forEach(series => {
		context.fillStyle = colourOf(series);
		context.beginPath();
		for (const [x, , high] of series.band)
			context.lineTo(...graph.toDomCoords(x, high));
		for (const [x, low] of [...series.band].reverse())
			context.lineTo(...graph.toDomCoords(x, low));
		context.fill();
	});
	context.restore();
}

// Each of the timelines is a function that shows a stretch of time, or with null all of it.
function drawChart(figure, chart, timelines) {
	const caption = add(figure, "figcaption");
	const overTime = chart.x.name === "time";
	const rows = rowsOf(chart);
	const show = range => graph.updateOptions({
		dateWindow: range || [chart.x.least, chart.x.most],
		axes: { y: { valueRange: [chart.y.least, chart.y.most] } },
	});
	// Lines that coincide stay visible, because each is thinner than those below it.
	const widthOf = index => chart.x.name === "time" ? 1.6 : 1.4 + Math.min(chart.series.length - 1 - index, 3);
	const graph = new Dygraph(add(figure, "div", "", "plot"), rows, {
		labels: ["x", ...chart.series.map((series, index) => String(index))],
		series: Object.fromEntries(chart.series.map((series, index) => [index, {
			color: colourOf(series),
			strokeWidth: widthOf(index),
			strokePattern: series.dash ? [2 * series.dash, 3] : null,
		}])),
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
		highlightCallback: (event, x) => showLegend(caption, chart, x),
		unhighlightCallback: () => showLegend(caption, chart, null),
		zoomCallback(least, most) {
			if (overTime)
				timelines.filter(each => each !== show).forEach(each => each([least, most]));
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
		timelines.push(show);
	figure.addEventListener("dblclick", () => (overTime ? timelines : [show]).forEach(each => each(null)));
	showLegend(caption, chart, null);
}

function drawHeat(figure, heat, timelines) {
	const legend = "The darker, the more of it is in the working set; grey is resident and unused.";
	const caption = add(figure, "figcaption", legend);
	const map = add(figure, "div", "", "map");
	const addresses = add(map, "div", "", "addresses");
	const canvas = add(map, "canvas");
	const times = add(map, "div", "", "times");
	const context = canvas.getContext("2d");
	let from, to;
	const timeAt = part => from + part * (to - from);
	const labelAt = part => LABELS.ms(Math.round(timeAt(part) / 100) * 100);
	const percentAt = (row, part) =>
		row.percent[Math.round((timeAt(part) - heat.first) / Math.max(heat.last - heat.first, 1) * (canvas.width - 1))];

	function show(range) {
		[from, to] = range || [heat.first, heat.last];
		context.clearRect(0, 0, canvas.width, canvas.height);
		heat.rows.forEach((row, y) => {
			for (let x = 0; x < canvas.width; x++) {
				const percent = percentAt(row, x / (canvas.width - 1));
				const mix = (cold, hot) => Math.round(cold + (hot - cold) * percent / 100);

				context.fillStyle = percent ? `rgb(${mix(255, 153)}, ${mix(224, 25)}, ${mix(153, 0)})` : "#e6e9ed";
				if (percent >= 0)
					context.fillRect(x, canvas.height - 1 - y, 1, 1);
			}
		});
		times.replaceChildren();
		for (let i = 0; i <= 4; i++)
			add(times, "span", labelAt(i / 4));
	}

	if (!heat.rows.length)
		return;
	canvas.width = heat.rows[0].percent.length;
	canvas.height = heat.rows.length;
	for (let i = 0; i < 12; i++)
		add(addresses, "span", heat.rows[Math.floor((i + 0.5) * heat.rows.length / 12)].name);
	canvas.onmouseleave = () => caption.textContent = legend;
	canvas.onmousemove = event => {
		const part = event.offsetX / canvas.clientWidth;
		const row = heat.rows[Math.floor((1 - event.offsetY / canvas.clientHeight) * canvas.height)];
		const percent = row ? percentAt(row, part) : -1;
		caption.textContent = percent >= 0 ?
			`${percent}% in use in ${row.name}, from ${row.address} in process ${row.pid}, at ${labelAt(part)}` : legend;
	};
	timelines.push(show);
	show(null);
}

function flameTree(stacks) {
	const root = { name: "all", live: 0, cold: 0, children: new Map() };
	for (const stack of stacks) {
		let node = root;
		for (const name of [null, ...stack.functions]) {
			if (name !== null && !node.children.has(name))
				node.children.set(name, { name, caller: node, live: 0, cold: 0, children: new Map() });
			node = name === null ? root : node.children.get(name);
			node.live += stack.live;
			node.cold += stack.cold;
		}
	}
	return root;
}

// Callers are below.  A click widens a function, and its callers stay where they are.
function drawFlames(figure, stacks) {
	const legend = "Width is live memory. Blue is cold, red is in use. Click to zoom; Escape goes back.";
	const caption = add(figure, "figcaption", legend);
	const back = add(figure, "button", "Show all");
	const area = add(figure, "div");
	const root = flameTree(stacks);

	// path: the function that was chosen, and its callers.
	function draw(parent, node, whole, path) {
		const column = add(parent, "div", "", "flame");
		const above = add(column, "div", "", "callees");
		const bar = add(column, "div", node.name, "bar");
		const cold = node.cold / node.live;
		const mix = (hot, idle) => Math.round(hot + (idle - hot) * cold);
		const place = path.indexOf(node);

		column.style.width = (place >= 0 ? 100 : 100 * node.live / whole) + "%";
		bar.style.background = `rgb(${mix(244, 126)}, ${mix(132, 184)}, ${mix(104, 238)})`;
		bar.onmouseenter = () => caption.textContent = `${node.name}: ${LABELS.bytes(node.cold)} cold of ${LABELS.bytes(node.live)}`;
		// The second click of a double click would land on whatever has moved under the pointer.
		bar.onclick = event => event.detail > 1 || show(node);
		for (const child of place > 0 ? [path[place - 1]] : node.children.values())
			if (child.live > path[0].live / 1000)
				draw(above, child, node.live, path);
	}

	function show(chosen) {
		const path = [];

		for (let node = chosen; node; node = node.caller)
			path.push(node);
		back.disabled = chosen === root;
		area.replaceChildren();
		draw(area, root, root.live, path);
	}

	back.onclick = () => show(root);
	document.addEventListener("keydown", event => event.key !== "Escape" || show(root));
	area.onmouseleave = () => caption.textContent = legend;
	show(root);
}

for (const article of document.querySelectorAll("article")) {
	const timelines = [];
	for (const figure of article.querySelectorAll("figure"))
		({ heat: drawHeat, chart: drawChart, flames: drawFlames })[figure.className](figure, JSON.parse(figure.firstChild.text), timelines);
}
