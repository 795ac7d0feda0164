import { Problem, quote, type BatchSummary } from '@evidence-ingest/evidence';
import type { PolicyOptions } from '@evidence-ingest/options';
import { summarize, verifyAll } from '../batch/batch.ts';
import { withConfig } from '../config/config.ts';
import { VERIFY } from '../config/rules.ts';
import type { VerifyHost } from '../config/trust.ts';
import { namedInputs, signatureInput, splitArguments } from '../discover/named-inputs.ts';

/** Verifies one input of any kind, and records nothing. With `artifact`, the input is a bare Sigstore bundle. */
export function verify(
  given: string,
  artifact: string | undefined,
  options: PolicyOptions,
  host: VerifyHost,
): Promise<BatchSummary> {
  return withConfig(VERIFY, options, host, async (config) => {
    // The first would mean the working directory, and the second, a glob's exclusion, no input at all.
    if (/^\s*($|!)/.test(given)) throw new Problem('input_invalid', `expected an input to verify, got ${quote(given)}`);
    const { references, paths } = splitArguments([given], host.workspace);
    const inputs =
      artifact === undefined
        ? await namedInputs(references, paths, config)
        : [await signatureInput(given, artifact, config.checkout.workspace)];
    return summarize(await verifyAll(inputs, config, { options, scratch: config.scratch }), config);
  });
}
