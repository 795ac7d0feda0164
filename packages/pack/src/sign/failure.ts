import { CODES, messageOf, Problem, quoteError, RecordedError, redact, traceOf } from '@evidence-ingest/evidence';
import { libraryRemedy } from '@evidence-ingest/io';

const NOT_REKOR_V1 =
  'If the log is Rekor v2, name it and a timestamp authority in a signing config. Give that with --signing-config, instead of --rekor-url.';

export const HOW_TO_SIGN =
  'Sign with a key, or keyless. For a key, give --signing-key. To sign as yourself, set --login. ' +
  'A job with "id-token: write" signs as itself, and anything else can give --identity-token.';

/** Libraries and servers quote tokens in their errors, so every failure to sign or to log in is worded here. */
export function reasonOf(error: unknown, tokens: readonly string[] = []): string {
  const message = messageOf(error);
  const cause = error instanceof Error ? error.cause : undefined;
  // A JSON parser's message quotes what it could not read, which may be part of a token.
  const addsDetail = cause instanceof Error && !(cause instanceof SyntaxError) && !message.includes(cause.message);
  return redact(addsDetail ? `${message}: ${cause.message}` : message, tokens);
}

export function signingFailure(error: unknown, tokens: readonly string[] = []): Problem {
  if (error instanceof Problem) return error;
  const reason = reasonOf(error, tokens);
  return new Problem('signing_failed', `expected a signature, but: ${quoteError(reason)}`, {
    remedy: /tlog entry - \((404|501)\)/.test(reason)
      ? NOT_REKOR_V1
      : libraryRemedy(error, CODES.signing_failed.remedy),
    // The error itself may hold a token, and a program that uses the library may print the cause.
    cause: new RecordedError(traceOf(error, tokens)),
  });
}
