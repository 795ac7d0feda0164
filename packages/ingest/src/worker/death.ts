// Explains why a worker process ended. Only a limit that the input crossed is held against the input, because any
// other death proves nothing about the evidence.
import { exceeded, LIMITS, messageOf, Problem, quote, RecordedError, shorten } from '@evidence-ingest/evidence';
import { crossed } from './meter.ts';

const MAX_LOGGED_STDERR = 8000;
/** V8 says "JavaScript heap out of memory" whenever an allocation fails, but names the limit only if that is the cause. */
const HEAP_LIMIT_REACHED = /(Reached|near) heap limit/;
/** The line of a crash report that says what happened. The other lines are source code and stack frames. */
const ERROR_LINE = /^[ #]*(FATAL ERROR|Fatal \w|\w*Error\b|what\(\)|Assertion).*/m;

/** A crash report may arrive without its error line. The reason is then the signal, and never a stack frame. */
function reasonIn(stderr: string, error: unknown): string {
  const isOneLine = /^(?!\d+: |at |<)[^\n]+$/.test(stderr.trim());
  const reported = ERROR_LINE.exec(stderr)?.[0] ?? (isOneLine ? stderr : undefined);
  const signal = /\bSIG[A-Z]+/.exec(messageOf(error))?.[0];
  return reported?.trim() ?? signal ?? messageOf(error).replace(/\n[^]*/, '');
}

function unavailable(lead: string, stderr: string, error: unknown, remedy?: string): Problem {
  const reason = quote(reasonIn(stderr, error));
  const cause = stderr ? new RecordedError(shorten(stderr, MAX_LOGGED_STDERR)) : error;
  return new Problem('resources_unavailable', `${lead}: ${reason}`, { remedy, cause });
}

export function causeOfDeath(taskNumber: number, stderr: string, error: unknown): Problem {
  for (const limit of ['time', 'memory'] as const)
    if (stderr.includes(crossed(limit, taskNumber))) return exceeded(LIMITS[limit], 'verifying it');
  if (HEAP_LIMIT_REACHED.test(stderr)) return exceeded(LIMITS.heap, 'verifying it');
  return unavailable('The verifying process stopped before it gave a result', stderr, error);
}

export function failureToStart(stderr: string, error: unknown): Problem {
  const remedy =
    'Verification runs in a child process of Node. Check that this machine or container allows child processes, and raise its limits on processes, open files and memory.';
  return unavailable('The verifying process could not start', stderr, error, remedy);
}
