import { LATENCY_MS } from './settings.ts';

export const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(2)} s`);
const cost = ({ wallMs, cpuMs, peakMiB }) => `${duration(wallMs)} (CPU ${duration(cpuMs)}), ${Math.round(peakMiB)} MiB`;
const line = (...cells) => console.log(`| ${cells.join(' | ')} |`);

function heading(...cells) {
  console.log();
  line(...cells);
  line(...cells.map(() => '---'));
}

let headed = false;

/** A row of the main table. */
export function row({ work, ours, against, result, target = '', met }) {
  if (!headed) heading(`Work, at ${LATENCY_MS} ms`, 'evidence-ingest', 'Against', 'Result', 'Must hold', 'Holds');
  headed = true;
  line(work, ours, against, result, target, target && (met ? 'yes' : '**no**'));
}

/** A row that compares two costs. `atMost` is a ratio of wall time. */
export function compare(work, ours, name, theirs, { atMost, underMiB } = {}) {
  const ratio = ours.wallMs / theirs.wallMs;
  row({
    work,
    ours: cost(ours),
    against: `${name}: ${cost(theirs)}`,
    result: `${ratio.toFixed(2)}×`,
    target: atMost && `at most ${atMost}×${underMiB ? `, under ${underMiB} MiB` : ''}`,
    met: ratio <= atMost && ours.peakMiB < (underMiB ?? Infinity),
  });
}

/** Two runs of the same build differ by up to a tenth. */
export const NO_WORSE = { atMost: 1.1 };
