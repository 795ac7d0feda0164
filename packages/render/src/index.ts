export { totals } from './cells.ts';
export { outcomeMarkdown, problemMarkdown } from './markdown.ts';
export * from './publication.ts';
export { outcomeText, problemText } from './text.ts';
