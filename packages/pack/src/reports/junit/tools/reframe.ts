import { quote } from '@evidence-ingest/evidence';
import type { Tool } from '../suite.ts';

/** ReFrame's XML marks only failures, so nothing can be corrected. ../../reframe/ reads its JSON report. */
export const reframe: Tool = {
  hasMark: ({ element }) => element.attributes['package'] === 'reframe',
  correct(_suites, { file, warn }) {
    warn(
      `${quote(file)} is ReFrame's JUnit XML, which marks only failures. A test that was skipped, aborted or part of a dry run will be signed as passed. Pack ReFrame's JSON report instead of the XML: \`reframe --report-file FILE\` writes the JSON report.`,
    );
  },
};
