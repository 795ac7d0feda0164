// Asks a Docker credential helper for a login. https://github.com/docker/docker-credential-helpers#development
import { parseJsonLoosely, quote, quoteError, stringAt } from '@evidence-ingest/evidence';
import { runProgram, type Env, type ProgramOutput } from '@evidence-ingest/io';

const DOCKER_HUB_LOGIN = 'https://index.docker.io/v1/';
/** By the protocol, a helper that has no login for a registry fails with these words. That is not a fault. */
const NO_LOGIN = /credentials not found/i;

/** Empty if the helper works, but has no login for the registry. */
export interface HelperAnswer {
  readonly login?: { readonly username: string; readonly secret: string };
  /** A sentence, without a full stop, that names the helper and says what went wrong. */
  readonly failure?: string;
}

/** A helper writes its error to standard output, or to standard error. Output that may hold a login is not shown. */
function messageIn({ stdout, stderr }: ProgramOutput): string {
  const output = stdout.toString();
  return [stderr.trim(), /"secret"/i.test(output) ? '' : output.trim()].filter(Boolean).join('\n');
}

export async function askHelper(helper: string, registry: string, env: Env): Promise<HelperAnswer> {
  const program = `docker-credential-${helper}`;
  const failed = (how: string): HelperAnswer => ({ failure: `Docker's credential helper ${quote(program)} ${how}` });
  if (!/^[\w.-]+$/.test(helper)) return failed('is not a valid program name');

  const output = await runProgram(program, ['get'], env, registry === 'docker.io' ? DOCKER_HUB_LOGIN : registry);
  if (output.status === 'missing') return failed('is not installed, or is not on PATH');
  if (output.status === 'failed') {
    const message = messageIn(output);
    if (NO_LOGIN.test(message)) return {};
    return failed(message === '' ? 'failed without a message' : `failed, saying ${quoteError(message)}`);
  }
  const answer = parseJsonLoosely(output.stdout);
  if (answer === undefined) return failed('did not answer with JSON');
  const secret = stringAt(answer, 'Secret');
  return secret === undefined ? {} : { login: { username: stringAt(answer, 'Username') ?? '', secret } };
}
