// What the CLI and the action share: their options become those of `pack`, and its result becomes words.
export { inlineEntryFor } from '../deliver/allowlist.ts';
export { logIn } from '../sign/login.ts';
export { NAMES_SHIP, nextSteps, outcome, packResultFor, previewLines } from './describe.ts';
export { packOptions } from './options.ts';
