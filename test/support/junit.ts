// Small JUnit XML reports, and what `pack` makes of them.
import { shipped } from './packing.ts';

export const FAILURE = '<failure/>';
export const suite = (attributes, ...children) => `<testsuite ${attributes}>${children.join('')}</testsuite>`;
export const one = (name, inner = '', attributes = '') => `<testcase name="${name}" ${attributes}>${inner}</testcase>`;
export const property = (name, value) => `<properties><property name="${name}" value="${value}"/></properties>`;

/** One line for each test of the performance phase: its status, its name, its retries and whether it is flaky. */
export const lines = (run) =>
  run
    .resultsOf('performance')
    .tests.map(({ name, status, retries, flaky }) =>
      [status, name, retries, flaky && 'flaky'].filter(Boolean).join(' '),
    );

export const packXml = (xml, more = {}, options?) => shipped({ 'ctrf/performance/a.xml': xml, ...more }, options);
