import { describe, expect, test } from 'vitest';
import { shipped } from '../../../../test/support/packing.ts';

const packed = (text) => shipped({ 'ctrf/deployment.json': Buffer.from(text, 'latin1') }, { full: true });
const xml = (testcase) => `<testsuite name="gpu">${testcase}</testsuite>`;
const json = (fields) => `{"results":{"tests":[{${fields}}]}}`;

const IN_ANY_FORMAT = {
  'a terminal code': '\x1b',
  'a NUL': '\0',
  'a stray byte': '\xff',
  'a cut character': '\xe2\x82',
};
const IN_XML = { ...IN_ANY_FORMAT, 'a reference': '&#27;', 'a hex reference': '&#xD83D;', 'U+FFFF': '\xef\xbf\xbf' };

describe.for(Object.entries(IN_XML))('%s in XML', ([, bad]) => {
  test('is replaced in captured output', async () => {
    const failure = `<failure message="m${bad}">t${bad}</failure><system-out>o${bad}</system-out><!-- ${bad} -->`;
    const run = await packed(xml(`<testcase name="a" failure="${bad}">${failure}</testcase>`));
    expect(run.resultsOf().tests).toMatchObject([
      { name: 'a', status: 'failed', message: 'm\ufffd', trace: 't\ufffd', stdout: ['o\ufffd'] },
    ]);
  });

  test.for([
    `<testcase name="a${bad}"/>`,
    `<testcase name="a" classname="${bad}"/>`,
    `<testsuite name="${bad}"/>`,
    `<testsuite failures="1${bad}"/>`,
    `<testcase name="a" status="${bad}failed"/>`,
    `<testcase name="a" sta${bad}tus="failed"/>`,
    `<testcase name="a"><fail${bad}ure/></testcase>`,
  ])('is refused in %j', async (testcase) => {
    await expect(packed(xml(testcase))).rejects.toMatchObject({ code: 'ctrf_invalid' });
  });
});

describe.for(Object.entries(IN_ANY_FORMAT))('%s in CTRF', ([, bad]) => {
  test('is replaced in captured output', async () => {
    const run = await packed(json(`"name":"a","status":"failed","message":"m${bad}","stdout":["${bad}"]`));
    expect(run.resultsOf().tests).toEqual([{ name: 'a', status: 'failed', message: 'm\ufffd', stdout: ['\ufffd'] }]);
  });

  test.for([`"name":"a${bad}"`, `"name":"a","suite":["${bad}"]`, `"name":"a","${bad}":1`])(
    'is refused in %j',
    async (fields) => {
      await expect(packed(json(`${fields},"status":"passed"`))).rejects.toMatchObject({ code: 'ctrf_invalid' });
    },
  );
});

test('what only looks damaged is kept', async () => {
  const run = await packed(
    xml('<testcase name="\xef\xbf\xbd"><system-out><![CDATA[&#27;]]>&#x41;</system-out></testcase>'),
  );
  expect(run.resultsOf().tests).toMatchObject([{ name: '\ufffd', stdout: ['&#27;A'] }]);
});

test('UTF-32 is refused as such', async () => {
  await expect(packed(xml('').replace(/./g, '$&\0\0\0'))).rejects.toMatchObject({
    code: 'ctrf_invalid',
    message: expect.stringContaining('UTF-32'),
  });
});
