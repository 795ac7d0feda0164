// Libraries and servers repeat secrets in their error messages. Text from either goes through `redact` before it is shown.

const HIDDEN = '***';
/** A shorter part of a secret is more likely to be an ordinary word. */
const SHORTEST_SECRET_PART = 8;

/** The forms by which a secret can be recognized without knowing its value, and what replaces each. */
const SECRET_FORMS: readonly (readonly [RegExp, string])[] = [
  // A JSON Web Token, even one that is cut short. The base64 of its header and of its claims starts with "eyJ".
  [/eyJ[\w-]{8,}(\.[\w-]*){0,2}/g, HIDDEN],
  // A GitHub token, or a Google access token.
  [/\b(gh[opsru]_|github_pat_|ya29\.)[\w.-]{16,}/g, HIDDEN],
  // The value of an Authorization header.
  [/\b(Basic|Bearer) [\w.~+/=-]{16,}/g, `$1 ${HIDDEN}`],
  // The login in a URL.
  [/:\/\/[^\s/]*@/g, `://${HIDDEN}@`],
  // The query of a URL, which is where a signed URL has its signature.
  [/(https?:\/\/[^\s"?]{0,2000})\?[^\s"]+/g, `$1?${HIDDEN}`],
];

/** A message may quote only one part of a token, such as the signature of a JSON Web Token. */
function partsOf(secret: string): string[] {
  return secret.split(/[.\s]/).filter((part) => part.length >= SHORTEST_SECRET_PART);
}

/** Replaces each of the known `secrets`, and anything else that has the form of a secret, with `***`. */
export function redact(text: string, secrets: Iterable<string> = []): string {
  const known = [...secrets].filter(Boolean).flatMap((secret) => [secret, ...partsOf(secret)]);
  for (const secret of known) text = text.replaceAll(secret, HIDDEN);
  for (const [form, replacement] of SECRET_FORMS) text = text.replace(form, replacement);
  return text;
}
