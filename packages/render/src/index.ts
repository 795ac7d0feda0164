export { auditLabels } from './audit.ts';
export { totals } from './cells.ts';
export { summaryMarkdown, problemMarkdown } from './markdown.ts';
export { clip, fitting, KiB } from './budget.ts';
export { problemFor, summaryFor, wordedFor, type Reader } from './reader.ts';
export { nextStepsText, noticesText, problemText, summaryText, type TextStyle } from './text.ts';
