import { expect, test } from 'vitest';
import { parseDestination } from './destination.ts';

const parse = (text) => parseDestination('destination', text, '/home/site');

test.for([
  ['gs://bucket', { name: 'bucket', prefix: '' }],
  ['gs://bucket//a/b/', { name: 'bucket', prefix: 'a/b/' }],
  ['.', { directory: '/home/site' }],
  ['./a b', { directory: '/home/site/a b' }],
  ['../dir/', { directory: '/home/dir' }],
  [`${import.meta.dirname}/new/dir`, { directory: `${import.meta.dirname}/new/dir` }],
  ['file:///new%20dir', { directory: '/new dir' }],
])('%s is a destination', ([text, destination]) => {
  expect(parse(text)).toEqual(destination);
});

test.for([
  ...[undefined, 'results', 'my-bucket/results', '.hidden', '~/dir', '$BUCKET/results'],
  ...['gs:/b', 'gs:b', 'gs//b', 'gs://', 'gs:///results', 'GS://b', 'gcs://b', 'gs://b/../x', '"gs://b"'],
  ...['s3://b', 'https://storage.googleapis.com/b', '//b/results', '/', '/no-such-bucket/results'],
  ...['file://', 'file:/dir', 'file://b/results', 'file:///a#b'],
])('%j is refused', (text) => {
  expect(() => parse(text)).toThrow(expect.objectContaining({ code: 'input_invalid' }));
});
