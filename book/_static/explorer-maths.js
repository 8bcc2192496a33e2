// What the explorers compute. The tests hold each of these to the library.

function seededNormals(count, seed) {
  // A counter, scrambled by MurmurHash3's last step, so that neighbouring seeds are unrelated.
  let counter = Math.imul(seed + 1, 0x1000000);
  function uniform() {
    let bits = ++counter;
    bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  }
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  return Float64Array.from({ length: count }, normal);
}

const sumOf = (values) => values.reduce((sum, value) => sum + value, 0);
const countTo = (n) => Array.from({ length: n }, (_, k) => k);

// Gaussian conditioning of fBm on today and n days before it. Today's weight comes first.
function exactWeights(hurst, horizon, n) {
  const power = Float64Array.from(countTo(n + horizon + 1), (k) => k ** (2 * hurst));
  const covariance = (t, s) => (power[Math.abs(t)] + power[Math.abs(s)] - power[Math.abs(t - s)]) / 2;
  const past = countTo(n).map((k) => -k - 1);
  const rows = past.map((t) => Float64Array.from([...past, horizon], (s) => covariance(t, s)));
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      const factor = j === i ? 0 : rows[j][i] / rows[i][i];
      for (let k = i; k <= n; k++) rows[j][k] -= factor * rows[i][k];
    }
  }
  const weights = rows.map((row, i) => row[n] / row[i]);
  return [1 - sumOf(weights), ...weights];
}

function rfsvWeights(hurst, horizon, n) {
  const weights = countTo(n).map((k) => 1 / ((k + 0.5 + horizon) * (k + 0.5) ** (hurst + 0.5)));
  const total = sumOf(weights);
  return weights.map((weight) => weight / total);
}

function secondMoments(path, lags) {
  return lags.map((lag) => sumOf(path.slice(lag).map((x, t) => (x - path[t]) ** 2)) / (path.length - lag));
}

// Half the least-squares slope of log moment on log lag.
function hurstOf(moments, lags) {
  const centre = sumOf(lags.map(Math.log)) / lags.length;
  const x = lags.map((lag) => Math.log(lag) - centre);
  return sumOf(x.map((own, k) => own * Math.log(moments[k]))) / sumOf(x.map((own) => own * own)) / 2;
}

// Abramowitz and Stegun's 26.2.17, which is right to seven places.
function normalBelow(z) {
  const t = 1 / (1 + 0.2316419 * Math.abs(z));
  const series = t * (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = (series * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI);
  return z < 0 ? tail : 1 - tail;
}

function blackCall(forward, strike, deviation) {
  const d = Math.log(forward / strike) / deviation + deviation / 2;
  return forward * normalBelow(d) - strike * normalBelow(d - deviation);
}

function impliedDeviation(price, strike) {
  let [low, high] = [0, 2];
  while (high - low > 1e-8) {
    const middle = (low + high) / 2;
    if (blackCall(1, strike, middle) > price) high = middle;
    else low = middle;
  }
  return low;
}

// Riemann-Liouville paths from time 0 to 1, at the start of each step, and the shocks that drive
// them. The kernel is averaged over each step, and what that misses in the latest is drawn apart.
function roughPaths(hurst, count = 4000, steps = 64) {
  const [shocks, extra] = [1, 2].map((seed) => seededNormals(count * steps, seed));
  const scale = Math.sqrt(2 * hurst) * steps ** -hurst;
  const kernel = countTo(steps).map((k) => (scale * ((k + 1) ** (hurst + 0.5) - k ** (hurst + 0.5))) / (hurst + 0.5));
  const missed = Math.sqrt(Math.max(steps ** (-2 * hurst) - kernel[0] ** 2, 0));
  const values = new Float64Array(count * steps);
  for (let start = 0; start < values.length; start += steps) {
    for (let i = 1; i < steps; i++) {
      let sum = missed * extra[start + i];
      for (let k = 0; k < i; k++) sum += kernel[k] * shocks[start + i - 1 - k];
      values[start + i] = sum;
    }
  }
  return { hurst, steps, shocks, values };
}

// Rough Bergomi's implied volatilities. Given a path of variance the price is lognormal, so each
// path gives Black's price. Each is used with both signs, and stretched to the expiry.
function bergomiSmile({ hurst, steps, shocks, values }, eta, rho, expiry, logStrikes, volatility = 0.2) {
  const size = eta * expiry ** hurst;
  const level = countTo(steps).map(
    (i) => volatility * Math.sqrt(expiry / steps) * Math.exp((-size * size * (i / steps) ** (2 * hurst)) / 4),
  );
  const [forwards, deviations] = [[], []];
  for (let start = 0; start < values.length; start += steps) {
    for (const sign of [1, -1]) {
      let [variance, move] = [0, 0];
      for (let i = 0; i < steps; i++) {
        const step = level[i] * Math.exp((sign * size * values[start + i]) / 2);
        variance += step * step;
        move += step * sign * shocks[start + i];
      }
      forwards.push(Math.exp(rho * move - (rho * rho * variance) / 2));
      deviations.push(Math.sqrt((1 - rho * rho) * variance));
    }
  }
  const mean = sumOf(forwards) / forwards.length;
  return logStrikes.map(Math.exp).map((strike) => {
    const price = sumOf(forwards.map((forward, j) => blackCall(forward / mean, strike, deviations[j])));
    return impliedDeviation(price / forwards.length, strike) / Math.sqrt(expiry);
  });
}
