// SPDX-License-Identifier: GPL-2.0
// Draws the figures of a report from the JSON inside them.  Text goes in as text, never as markup.
"use strict";

// picture.c has the same.  Each is dark enough for text on white, and for white text on it.
const COLOURS = ["#0062a3", "#b35900", "#00754f", "#a83279", "#6b4fbb", "#7a6a00",
	"#c62828", "#00727d", "#5d4037", "#37474f", "#4a7000", "#1a237e"];

// The room left of every plot, so that the axes of time line up.
const AXIS_PIXELS = 70;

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

// One row for each x that any series has.  To dygraphs, NaN is a gap, and null is no point.
function rowsOf(chart) {
	const rows = new Map();
	chart.series.forEach((series, index) => {
		for (const [x, y] of series.points) {
			if (!rows.has(x))
				rows.set(x, [x, ...chart.series.map(() => null)]);
			rows.get(x)[index + 1] = y === null ? NaN : chart.y.log ? Math.max(y, chart.y.least) : y;
		}
	});
	return [...rows.values()].sort((a, b) => a[0] - b[0]);
}

// The value of a series at any x, on the straight line between its two nearest points.
function valueAt(chart, series, x) {
	const next = series.points.findIndex(point => point[0] >= x);
	const label = LABELS[chart.y.unit];
	const unit = chart.y.unit === "count" ? " " + chart.y.name : "";

	if (next >= 0 && series.points[next][0] === x && series.points[next][1] !== null)
		return " " + label(series.points[next][1]) + unit;
	if (next <= 0)
		return "";
	const [[x0, y0], [x1, y1]] = series.points.slice(next - 1, next + 1);
	if (y0 === null || y1 === null)
		return " not measured";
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
		add(caption, "span", `shaded: ${chart.band}. `);
	add(caption, "span", "Drag to zoom, and double-click to go back.");
}

function drawBands(context, graph, chart) {
	context.save();
	context.globalAlpha = 0.25;
	chart.series.forEach(series => {
		const stretches = [[]];

		context.fillStyle = colourOf(series);
		for (const slice of series.band)
			slice[2] === null ? stretches.push([]) : stretches.at(-1).push(slice);
		for (const stretch of stretches) {
			context.beginPath();
			for (const [x, , high] of stretch)
				context.lineTo(...graph.toDomCoords(x, high));
			for (const [x, low] of stretch.reverse())
				context.lineTo(...graph.toDomCoords(x, low));
			context.fill();
		}
	});
	context.restore();
}

// A line over a plot, which the returned function puts at a distance from the left, or hides with null.
function addCursor(parent) {
	const line = add(parent, "div", "", "cursor");

	return left => Object.assign(line.style, { display: left === null ? "none" : "block", left: left + "px" });
}

// Each of the timelines can show a stretch of time, or with null all of it; and can point at a moment, or at none.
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
	const point = x => {
		showLegend(caption, chart, x);
		moveCursor(x === null || chart.x.log ? null : graph.toDomXCoord(x));
	};
	const linked = () => overTime ? timelines : [{ show, point }];
	const plot = add(figure, "div", "", "plot");
	const graph = new Dygraph(plot, rows, {
		labels: ["x", ...chart.series.map((series, index) => String(index))],
		series: Object.fromEntries(chart.series.map((series, index) => [index, {
			color: colourOf(series),
			strokeWidth: widthOf(index),
			strokePattern: series.dash ? [2 * series.dash, 3] : null,
			drawPoints: series.points.length < 12,
			pointSize: series.points.length < 12 ? 2 + 1.5 * widthOf(index) : 1.5,
		}])),
		connectSeparatedPoints: true,
		legend: "never",
		gridLineColor: "#d8dee4",
		xlabel: chart.x.name,
		ylabel: chart.y.unit === "bytes" ? null : chart.y.name,
		rightGap: 20,
		yRangePad: 2,
		dateWindow: [chart.x.least, chart.x.most],
		axes: {
			x: { logscale: chart.x.log, ticker: ticker(chart.x, 90) },
			y: {
				logscale: chart.y.log,
				ticker: ticker(chart.y, 36),
				valueRange: [chart.y.least, chart.y.most],
				axisLabelWidth: AXIS_PIXELS - 6,
			},
		},
		highlightCallback: (event, x) => linked().forEach(each => each.point(x)),
		unhighlightCallback: () => linked().forEach(each => each.point(null)),
		zoomCallback: (least, most) => linked().filter(each => each.show !== show).forEach(each => each.show([least, most])),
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
	const moveCursor = addCursor(plot);

	if (overTime)
		timelines.push({ show, point, whole: [chart.x.least, chart.x.most] });
	figure.addEventListener("dblclick", () => linked().forEach(each => each.show(null)));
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
	const whole = timelines.length ? timelines[0].whole : [heat.first, heat.last];
	const moveCursor = addCursor(map);
	const partOf = event => (event.clientX - canvas.getBoundingClientRect().left) / canvas.clientWidth;
	let from, to, dragged;
	const timeAt = part => from + part * (to - from);
	const labelAt = part => LABELS.ms(Math.round(timeAt(part) / 100) * 100);
	const percentAt = (row, part) =>
		row.percent[Math.round((timeAt(part) - heat.first) / Math.max(heat.last - heat.first, 1) * (canvas.width - 1))];

	function show(range) {
		[from, to] = range || whole;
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
	canvas.onmouseleave = () => timelines.forEach(each => each.point(null));
	canvas.onmousedown = event => dragged = partOf(event);
	canvas.onmouseup = event => {
		const range = [dragged, partOf(event)].sort((a, b) => a - b).map(timeAt);

		if (Math.abs(partOf(event) - dragged) > 0.01)
			timelines.forEach(each => each.show(range));
	};
	canvas.ondblclick = () => timelines.forEach(each => each.show(null));
	canvas.onmousemove = event => {
		const part = partOf(event);
		const row = heat.rows[Math.floor((1 - event.offsetY / canvas.clientHeight) * canvas.height)];
		const percent = row ? percentAt(row, part) : -1;

		timelines.forEach(each => each.point(timeAt(part)));
		if (percent >= 0)
			caption.textContent = `${percent}% in use in ${row.name}, from ${row.address} in process ${row.pid}, at ${labelAt(part)}`;
	};
	timelines.push({
		show,
		whole,
		point(time) {
			caption.textContent = legend;
			moveCursor(time === null ? null : AXIS_PIXELS + (time - from) / (to - from) * canvas.clientWidth);
		},
	});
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

// Callers are above, so the widest frames are in view at once, and a frame that is chosen stays at its height.
function drawFlames(figure, { stacks, cold }) {
	const legend = `Width is resident memory. Blue is ${cold}, red is in use. ` +
		"Click or Enter zooms, the arrows move, and Escape goes back.";
	const area = add(figure, "div");
	const tip = add(figure, "div", "", "tip");
	const root = flameTree(stacks);
	const shownBelow = node => [...node.children.values()].filter(child => child.bar?.isConnected).sort((a, b) => b.live - a.live);
	const reading = node => `${node.name}: ${LABELS.bytes(node.live)}, of which ${LABELS.bytes(node.cold)} is ${cold}`;

	function showTip(node, x, y) {
		tip.textContent = reading(node);
		tip.style.display = "block";
		tip.style.left = Math.max(Math.min(x + 12, document.documentElement.clientWidth - tip.offsetWidth - 4), 0) + "px";
		tip.style.top = y + 16 + "px";
	}

	function move(event, node) {
		const beside = node.caller ? shownBelow(node.caller) : [];
		const next = {
			ArrowUp: node.caller,
			ArrowDown: shownBelow(node)[0],
			ArrowLeft: beside[beside.indexOf(node) - 1],
			ArrowRight: beside[beside.indexOf(node) + 1],
		}[event.key];

		if (event.key.startsWith("Arrow"))
			event.preventDefault();
		next?.bar.focus();
	}

	// path: the function that was chosen, and its callers.
	function draw(parent, node, whole, path) {
		const column = add(parent, "div", "", "flame");
		const bar = node.bar = add(column, "button", node.name, "bar");
		const below = add(column, "div", "", "callees");
		const mix = (hot, idle) => Math.round(hot + (idle - hot) * node.cold / node.live);
		const place = path.indexOf(node);

		column.style.width = (place >= 0 ? 100 : 100 * node.live / whole) + "%";
		bar.style.background = `rgb(${mix(248, 150)}, ${mix(165, 200)}, ${mix(140, 244)})`;
		bar.tabIndex = place === 0 ? 0 : -1;
		bar.setAttribute("aria-label", reading(node));
		bar.onmousemove = event => showTip(node, event.clientX, event.clientY);
		bar.onfocus = () => showTip(node, bar.getBoundingClientRect().left, bar.getBoundingClientRect().top + 6);
		bar.onblur = bar.onmouseleave = () => tip.style.display = "none";
		bar.onkeydown = event => move(event, node);
		bar.onclick = () => show(node).focus({ preventScroll: true });
		for (const child of place > 0 ? [path[place - 1]] : [...node.children.values()].sort((a, b) => b.live - a.live))
			if (child.live > path[0].live / 1000)
				draw(below, child, node.live, path);
	}

	function show(chosen) {
		const path = [];

		for (let node = chosen; node; node = node.caller)
			path.push(node);
		// Were the graph to shrink, the page could scroll under the pointer.
		area.style.minHeight = area.offsetHeight + "px";
		area.replaceChildren();
		draw(area, root, root.live, path);
		return chosen.bar;
	}

	figure.insertBefore(add(figure, "figcaption", legend), area);
	document.addEventListener("keydown", event => event.key !== "Escape" || show(root).focus({ preventScroll: true }));
	show(root);
}

// The labels of the parts move to a legend, since most parts are too narrow for theirs.
function colourBars(bars) {
	const legend = add(bars, "div", "", "parts"), named = new Set();

	for (const part of bars.querySelectorAll(".stack span")) {
		const colour = COLOURS[part.dataset.colour % COLOURS.length];

		part.style.background = colour;
		part.title = part.textContent;
		if (!named.has(part.textContent))
			add(legend, "b", part.textContent).style.color = colour;
		named.add(part.textContent);
		part.textContent = "";
	}
}

document.querySelectorAll(".bars").forEach(colourBars);
for (const article of document.querySelectorAll("article")) {
	const timelines = [];
	for (const figure of article.querySelectorAll("figure"))
		({ heat: drawHeat, chart: drawChart, flames: drawFlames })[figure.className](figure, JSON.parse(figure.firstChild.text), timelines);
}
