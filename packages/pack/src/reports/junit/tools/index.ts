// To add a tool, give it a file here. A report seldom names its tool, so each quirk goes by the signs that it leaves.
import type { Quirk } from '../suite.ts';
import { bats } from './bats.ts';
import { ctest } from './ctest.ts';
import { ginkgo } from './ginkgo.ts';
import { nodeTest } from './node-test.ts';
import { pytest } from './pytest.ts';
import { surefire } from './surefire.ts';

export const QUIRKS: readonly Quirk[] = [bats, ctest, ginkgo, nodeTest, pytest, surefire];

export { readSummaryFile, type SummaryFile } from './surefire.ts';
