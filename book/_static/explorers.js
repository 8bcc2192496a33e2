// Figures with sliders. A page asks for one with <div class="rv-explorer" data-explorer="NAME">.
// A slider is [label, least, most, step, first value], and an axis is its label and its ticks.

// The slow part of each simulation depends on H alone.
function keepingLast(compute) {
  let key, result;
  return (hurst) => (hurst === key ? result : ((key = hurst), (result = compute(hurst))));
}

const keptHistories = keepingLast((hurst) => countTo(20).map((k) => fbmPath(hurst, [...seededNormals(600, k)])));
const keptPaths = keepingLast((hurst) => roughPaths(hurst));

const EXPLORERS = {
  weights: {
    sliders: { hurst: ["H", 0.02, 0.49, 0.01, 0.1], horizon: ["days ahead", 1, 60, 1, 1] },
    x: { label: "age (days; today is 0.5)", ticks: [0.5, 1, 2, 5, 10, 20, 50, 100], log: true },
    y: { label: "weight", ticks: [0.0001, 0.001, 0.01, 0.1, 1], log: true },
    compute({ hurst, horizon }) {
      const exact = exactWeights(hurst, horizon, 200);
      const x = countTo(100).map((k) => k + 0.5);
      const days = exact.findIndex((_, k) => sumOf(exact.slice(0, k + 1)) >= 0.8) + 1;
      return {
        series: [
          { name: "exact fBm", x, y: exact, color: "#D55E00", dots: true },
          { name: "RFSV", x, y: rfsvWeights(hurst, horizon, 500), color: "#D55E00" },
        ],
        reading: `The exact forecast gives today ${(100 * exact[0]).toFixed(0)}% of the weight, and ` +
          `reaches 80% with ${days === 1 ? "today alone" : `the latest ${days} days`}.`,
      };
    },
  },
  noise: {
    sliders: {
      hurst: ["true H", 0.05, 0.5, 0.01, 0.5],
      returns: ["returns a day", 2, 100, 1, 78],
      nu: ["ν", 0.05, 0.4, 0.01, 0.1],
    },
    x: { label: "lag (days)", ticks: [1, 2, 5, 10, 20, 30], log: true },
    y: { label: "mean squared change", ticks: [0.002, 0.01, 0.1, 1, 6], log: true },
    compute({ hurst, returns, nu }) {
      const x = countTo(30).map((k) => k + 1);
      const [clean, noisy] = [0, 1 / Math.sqrt(2 * returns)].map((noise) => {
        const each = keptHistories(hurst).map((path, k) => {
          const errors = seededNormals(path.length, 100 + k);
          return secondMoments(path.map((value, t) => nu * value + noise * errors[t]), x);
        });
        return x.map((_, lag) => sumOf(each.map((own) => own[lag])) / each.length);
      });
      const formula = x.map((lag) => nu ** 2 * lag ** (2 * hurst) + 1 / returns);
      const [without, seen, expected] = [clean, noisy, formula].map((m) => hurstOf(m, x).toFixed(2));
      return {
        series: [
          { name: "without noise", x, y: clean, color: "#999999", dots: true },
          { name: "with noise", x, y: noisy, color: "#222222", dots: true },
          { name: "the formula", x, y: formula, color: "#222222" },
        ],
        reading: `On 20 simulated paths of 600 days, H is estimated as ${without} without noise, and ${seen} with ` +
          `it. The formula expects ${expected}.`,
      };
    },
  },
  smile: {
    sliders: {
      hurst: ["H", 0.05, 0.5, 0.01, 0.1],
      eta: ["η", 0, 3, 0.1, 1.9],
      rho: ["ρ", -0.95, 0.95, 0.05, -0.8],
    },
    x: { label: "log of strike over forward", ticks: [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3] },
    y: { label: "implied volatility (%)", ticks: [5, 10, 15, 20, 25, 30] },
    compute({ hurst, eta, rho }) {
      const expiries = [["one week", 1 / 52, ""], ["three months", 0.25, "7 4"], ["one year", 1, "2 3"]];
      const series = expiries.map(([name, expiry, dashes]) => {
        const x = countTo(13).map((k) => (k - 6) * 0.05 * Math.sqrt(expiry));
        const y = bergomiSmile(keptPaths(hurst), eta, rho, expiry, x).map((own) => 100 * own);
        return { name, x, y, dashes, color: "#882255" };
      });
      const slopes = series.map(({ name, x, y }) => {
        const slope = Math.round((y[7] - y[5]) / (x[7] - x[5])) / 100;
        return `${slope.toFixed(2).replace("-", "−")} at ${name}`;
      });
      const reading = `The slope at the money is ${slopes.join(", ")}. Simulated with 8,000 paths of 64 ` +
        "steps, which at the lowest H and the highest η can put a wing two points off.";
      return { series, reading };
    },
  },
};

// An SVG with one unit to a pixel, so that its text stays legible on a phone.
function chart(width, xAxis, yAxis, series) {
  const [left, right, top, bottom] = [62, width - 16, 10, 240];
  const scale = ({ ticks, log }, from, to) => {
    const f = log ? Math.log : (value) => value;
    return (value) => from + ((to - from) * (f(value) - f(ticks[0]))) / (f(ticks.at(-1)) - f(ticks[0]));
  };
  const [X, Y] = [scale(xAxis, left, right), scale(yAxis, bottom, top)];
  const grid = (path) => `<path d="${path}" stroke="#e4e4e4"/>`;
  const parts = [
    ...xAxis.ticks.map((t) => `${grid(`M${X(t)} ${top}V${bottom}`)}<text x="${X(t)}" y="${bottom + 16}">${t}</text>`),
    ...yAxis.ticks.map((t) => `${grid(`M${left} ${Y(t)}H${right}`)}<text x="${left - 5}" y="${Y(t) + 4}" text-anchor="end">${t}</text>`),
    `<text x="${(left + right) / 2}" y="${bottom + 34}">${xAxis.label}</text>`,
    `<text transform="translate(14 ${(top + bottom) / 2}) rotate(-90)">${yAxis.label}</text>`,
    ...series.map((own) => {
      const points = own.x.map((x, k) => [X(x), Y(own.y[k])]);
      return marks(own, points.filter(([, y]) => y >= top && y <= bottom));
    }),
  ];
  const legend = series.map((own) => {
    const sample = marks(own, own.dots ? [[12, 5]] : [[0, 5], [24, 5]]);
    return `<span><svg width="24" height="10" aria-hidden="true">${sample}</svg> ${own.name}</span>`;
  });
  return `<div class="rv-legend">${legend.join("")}</div><svg width="${width}" height="282" role="img" ` +
    `aria-label="${yAxis.label} against ${xAxis.label}" text-anchor="middle">${parts.join("")}</svg>`;
}

function marks({ color, dots, dashes = "" }, points) {
  if (dots) return points.map(([x, y]) => `<circle cx="${x}" cy="${y}" r="2.6" fill="${color}"/>`).join("");
  return `<polyline points="${points.join(" ")}" fill="none" stroke="${color}" stroke-width="1.8" stroke-dasharray="${dashes}"/>`;
}

function startExplorer(element) {
  const { sliders, x, y, compute } = EXPLORERS[element.dataset.explorer];
  const controls = Object.entries(sliders).map(
    ([name, [label, min, max, step, value]]) =>
      `<label><span>${label} = <b></b></span><input type="range" name="${name}" aria-label="${label}" ` +
      `min="${min}" max="${max}" step="${step}" value="${value}"></label>`,
  );
  element.innerHTML = `${controls.join("")}<div class="rv-chart"></div><p aria-live="polite"></p>`;
  const [inputs, picture] = [[...element.querySelectorAll("input")], element.querySelector(".rv-chart")];
  let waiting;

  function draw() {
    const { series, reading } = compute(Object.fromEntries(inputs.map((own) => [own.name, Number(own.value)])));
    for (const input of inputs) input.parentNode.querySelector("b").textContent = input.value;
    picture.innerHTML = chart(picture.clientWidth, x, y, series);
    element.querySelector("p").textContent = reading;
  }

  function drawSoon() {
    cancelAnimationFrame(waiting);
    waiting = requestAnimationFrame(draw);
  }

  element.addEventListener("input", drawSoon);
  window.addEventListener("resize", drawSoon);
  draw();
}

document.addEventListener("DOMContentLoaded", () => document.querySelectorAll(".rv-explorer").forEach(startExplorer));
