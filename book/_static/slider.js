// The primer's slider: exact fBm from fixed random numbers, by the Durbin-Levinson recursion.
function fbmPath(hurst, shocks) {
  const power = (k) => Math.abs(k) ** (2 * hurst);
  const covariance = shocks.map((_, k) => (power(k + 1) - 2 * power(k) + power(k - 1)) / 2);
  const steps = [shocks[0]];
  const path = [0, shocks[0]];
  let weights = [];
  let variance = 1;
  for (let n = 1; n < shocks.length; n++) {
    const last = weights.reduce((rest, w, j) => rest - w * covariance[n - 1 - j], covariance[n]) / variance;
    weights = [...weights.map((w, j) => w - last * weights[n - 2 - j]), last];
    variance *= 1 - last * last;
    steps.push(weights.reduce((sum, w, j) => sum + w * steps[n - 1 - j], Math.sqrt(variance) * shocks[n]));
    path.push(path[n] + steps[n]);
  }
  return path;
}

document.addEventListener("DOMContentLoaded", () => {
  const part = (name) => document.getElementById(`rv-${name}`);
  if (!part("slider")) return;
  const normal = () => Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
  let shocks;

  function draw() {
    const hurst = Number(part("hurst").value);
    const path = fbmPath(hurst, shocks);
    const low = Math.min(...path);
    const range = Math.max(...path) - low;
    part("path").setAttribute("points", path.map((y, x) => `${x},${232 - (224 * (y - low)) / range}`).join(" "));
    part("hurst-value").textContent = hurst.toFixed(2);
    part("reading").textContent =
      `600 simulated steps, scaled to fit. Over 100 steps the path moves ${(100 ** hurst).toFixed(1)} ` +
      "times as far as over one.";
  }

  function redraw() {
    shocks = Array.from({ length: 600 }, normal);
    draw();
  }

  part("hurst").addEventListener("input", draw);
  part("redraw").addEventListener("click", redraw);
  redraw();
});
