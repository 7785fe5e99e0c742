import { expect, test } from 'vitest';
import { runTestbench } from '../examples/testbench.js';

const FIVE = [114, 115, 116, 117, 118];
const lengths = ({ received }) => received.map(({ bytes, error }) => (error ? `bad ${bytes.length}` : bytes.length));

test.each([
  ['mac', 0x0408003b],
  ['mac-pcs', 0x0408003b],
  ['pcs', undefined],
])('the %s bench loops back payloads of 100 to 104 bytes, as UG-01008 9.4 says', (configuration, commandConfig) => {
  const result = runTestbench({}, configuration);
  expect([result.failures, lengths(result), result.commandConfig]).toEqual([[], FIVE, commandConfig]);
});

test.each([
  [{ ETH_MODE: 100 }, 'mac', FIVE],
  [{ ETH_MODE: 10, HD_ENA: 1 }, 'mac', FIVE],
  [{ TB_MACFWD_CRC: 1 }, 'mac', [118, 119, 120, 121, 122]],
  [{ TB_MACINSERT_ADDR: 1 }, 'mac', FIVE],
  [{ TB_PROMIS_ENA: 0, TB_TXFRAMES: 18, TB_LENSTEP: 0 }, 'mac', Array(18).fill(114)],
  [{ TB_LENSTART: 44, TB_LENMAX: 46 }, 'mac', [58, 59, 60, 58, 59]],
  [{ TB_LENSTART: 1, TB_MACPADEN: 0 }, 'mac', Array(5).fill(60)],
  [{ TB_ENA_VLAN: 2 }, 'mac', [114, 115, 120, 125, 118]],
  [{ TB_MACLENMAX: 200, TB_LENSTEP: 100, TB_TXFRAMES: 3 }, 'mac', [114, 'bad 212', 'bad 212']],
  [{ TB_TX_FF_ERR: 1, TB_TXFRAMES: 1 }, 'mac', ['bad 114']],
  [{ TB_TX_FF_ERR: 1, RX_FIFO_SECTION_FULL: 0 }, 'mac', []],
  [{ TB_STOPREAD: 2 }, 'mac', FIVE],
  [{ TB_SGMII_ENA: 1, TB_SGMII_AUTO_CONF: 1 }, 'mac-pcs', FIVE],
  [{ TB_SGMII_ENA: 1, TB_SGMII_1000: 0, TB_SGMII_100: 1, TB_SGMII_HD: 1, HD_ENA: 1 }, 'mac-pcs', FIVE],
  [{ TB_SGMII_ENA: 1, TB_SGMII_1000: 0, TB_SGMII_10: 1 }, 'pcs', FIVE],
  [{ TB_TX_ERR: 1, TB_TXFRAMES: 1 }, 'pcs', ['bad 114']],
])('%j passes on the %s bench', (parameters, configuration, expected) => {
  const result = runTestbench(parameters, configuration);
  expect([result.failures, lengths(result)]).toEqual([[], expected]);
});

test('the triggers send XOFF with TB_MACPAUSEQ, and XON', () => {
  expect(runTestbench({ TB_TRIGGERXOFF: 100, TB_TRIGGERXON: 1000 })).toMatchObject({ failures: [], pauses: [15, 0] });
});

test('a monitor that stops reading fails the bench, unless flow control is on', () => {
  const stalled = { TB_TXFRAMES: 200, TB_STOPREAD: 1, TB_HOLDREAD: 50_000 };
  expect(runTestbench(stalled).failures).toEqual([expect.stringContaining('good frames came back, not 200')]);
  expect(runTestbench({ ...stalled, RX_FIFO_SECTION_EMPTY: 1024, TB_MACPAUSEQ: 0xffff }).failures).toEqual([]);
});
