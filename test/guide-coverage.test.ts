import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

test('every test file that docs/guide-coverage.md names exists', () => {
  const named = new Set(readFileSync('docs/guide-coverage.md', 'utf8').match(/test\/[\w/.-]+\.ts/g));
  expect(named.size).toBeGreaterThan(25);
  expect([...named].filter((file) => !existsSync(file))).toEqual([]);
});
