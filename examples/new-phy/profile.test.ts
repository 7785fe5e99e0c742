import { createTseDriver } from 'tse-sim/driver';
import { expect, test } from 'tse-sim/testkit/vitest';
import profile, { phy } from './profile.js';

test('the profile reads every link', () => {
  expect(profile).toPassPhyCheck({ phy });
});

test('the driver finds the chip and runs at its speed', async ({ boot }) => {
  const sim = await boot({ phy, link: '100-half' });
  const tse = createTseDriver(sim.hal);
  tse.alt_tse_phy_add_profile(profile);
  expect(tse.open().link()).toMatchObject({ speed: 100, fullDuplex: false });
  expect(sim.board.console.join('\n')).toContain('ADIN1300');
});
