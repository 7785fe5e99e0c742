import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { FINDING_CODES } from '../../testkit/phy-check/findings.js';

const page = readFileSync('docs/phy-profiles.md', 'utf8');

test.each(['model.ts', 'profile.ts', 'profile.test.ts'])(
  'the walk-through shows %s as it is in the example',
  (name) => {
    expect(page).toContain(readFileSync(`examples/new-phy/${name}`, 'utf8'));
  },
);

test('the page explains every finding code', () => {
  expect(Object.keys(FINDING_CODES).filter((code) => !page.includes(`\`${code}\``))).toEqual([]);
});
