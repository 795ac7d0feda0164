// A worker takes no flag or variable from its parent, so a fault is planted in a copy of the build.
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from './run.ts';
import { scratch } from './scratch.ts';

/** A dist/ for `cli`, in which each worker first runs `code`. It may call `require`. */
export function distWhoseWorkersRun(code) {
  const dist = scratch();
  fs.cpSync(path.join(ROOT, 'dist/cli'), path.join(dist, 'cli'), { recursive: true });
  const worker = path.join(dist, 'cli/worker.js');
  fs.writeFileSync(worker, `((require) => { ${code} })(process.getBuiltinModule);\n${fs.readFileSync(worker, 'utf8')}`);
  return dist;
}

/** Stands in for a fault in a library: parsing JSON that holds the string "fault" first runs `code`. */
export const distWithFault = (code) =>
  distWhoseWorkersRun(
    `const { parse } = JSON; JSON.parse = (text) => { if (String(text).includes('"fault"')) { ${code} } return parse(text); };`,
  );
