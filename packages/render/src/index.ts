export { totals } from './cells.ts';
export { summaryMarkdown, problemMarkdown } from './markdown.ts';
export { clip, fitting, KiB } from './budget.ts';
export { noticesText, problemText, summaryText, type TextStyle } from './text.ts';
