import { LATENCY_MS } from './settings.ts';

export const duration = (ms) => (ms < 1000 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(2)} s`);
export const cost = ({ wallMs, cpuMs, peakMiB }) =>
  `${duration(wallMs)} (CPU ${duration(cpuMs)}), ${Math.round(peakMiB)} MiB`;
export const line = (...cells) => console.log(`| ${cells.join(' | ')} |`);

export function heading(...cells) {
  console.log();
  line(...cells);
  line(...cells.map(() => '---'));
}

let headed = false;

/** A row of the main table. */
export function row({ work, ours, against, result, target = '', met, aim = '' }) {
  if (!headed) heading(`Work, at ${LATENCY_MS} ms`, 'evidence-ingest', 'Against', 'Result', 'Must reach', 'Met', 'Aim');
  headed = true;
  line(work, ours, against, result, target, target && (met ? 'yes' : '**no**'), aim);
}

/** A row that compares two costs. `atMost` and `aim` are ratios of wall time. */
export function compare(work, ours, name, theirs, { atMost, underMiB, aim } = {}) {
  const ratio = ours.wallMs / theirs.wallMs;
  row({
    work,
    ours: cost(ours),
    against: `${name}: ${cost(theirs)}`,
    result: `${ratio.toFixed(2)}×`,
    target: atMost && `at most ${atMost}×${underMiB ? `, under ${underMiB} MiB` : ''}`,
    met: ratio <= atMost && ours.peakMiB < (underMiB ?? Infinity),
    aim: aim && `${aim}×: ${ratio <= aim ? 'yes' : 'no'}`,
  });
}

/** Two runs of the same build differ by up to a tenth. */
export const NO_WORSE = { atMost: 1.1, underMiB: 256 };
