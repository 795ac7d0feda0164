import { must } from '../support/run.ts';
import { tool } from './install.ts';

/** What Go makes of each report, given the dashboard's types: an `error`, or the name and status of its `tests`. */
export async function decodeInGo(reports) {
  const input = JSON.stringify(reports.map((report) => Buffer.from(report).toString('base64')));
  return JSON.parse(await must(tool('decodereport'), [], { input }));
}
