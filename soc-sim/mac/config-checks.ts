// Warnings about register values that the guide calls invalid or advises against. None of them stops traffic.
import { countsWords } from '../core/bus.js';
import { describeFields, fieldValue } from '../core/registers.js';
import { hex } from '../core/text.js';
import type { DiagnosticCode } from '../diagnostics/codes.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import { absentCommands, CMD, HASH_ENTRIES, REG } from './registers.js';
import type { MacState } from './state.js';

export const ENABLES = CMD.TX_ENA | CMD.RX_ENA;
export const MODE_BITS = CMD.ETH_SPEED | CMD.ENA_10 | CMD.HD_ENA;
const RESERVED_COMMANDS = 0x70000000;
const READ_ONLY_COMMANDS = CMD.EXCESS_COL | CMD.LATE_COL;
const SECTION_MARGIN = 16;
const SHORTEST_FRAME = 64;
export const SHORTEST_GAP = 8;
export const LONGEST_GAP = 26;

function warn(state: MacState, code: DiagnosticCode, key: string, message: string, fix: string): void {
  state.context.diagnostics.report(code, state.name, () => ({ message, fix }), key);
}

function checkThresholds(state: MacState): void {
  const { values, spec } = state;
  const invalid: string[] = [];
  const within = (name: keyof typeof REG, least: number, most: number): void => {
    const value = values[REG[name]];
    if (value < least || value > most) invalid.push(`${name} is ${value} (valid: ${least} to ${most})`);
  };
  for (const side of ['rx', 'tx'] as const) {
    const depth = spec[`${side}Depth`];
    within(`${side}_almost_empty`, 4, depth - 1);
    within(`${side}_almost_full`, side === 'rx' ? 4 : 3, side === 'rx' ? depth - 1 : 11);
    const room = depth - values[REG[`${side}_almost_full`]];
    if (values[REG[`${side}_section_full`]])
      within(`${side}_section_full`, values[REG[`${side}_almost_empty`]] + 1, room);
    const implied = values[REG[`${side}_section_empty`]] + SECTION_MARGIN;
    if (implied >= 64 && implied !== depth && (implied & (implied - 1)) === 0) {
      const message = `${side}_section_empty is ${implied - SECTION_MARGIN}, which suits a FIFO of ${implied} words, but this one has ${depth}.`;
      warn(state, 'threshold-depth', side, message, 'Take the depth from system.h.');
    } else within(`${side}_section_empty`, 0, depth - 1);
  }
  if (invalid.length) {
    warn(
      state,
      'threshold-invalid',
      '',
      `${invalid.join('; ')}.`,
      'Use 8 for the almost thresholds and 3 for tx_almost_full (UG-01008 Table 36).',
    );
  }
}

/** The MAC has just been enabled, or changed while it was. */
export function checkRunning(state: MacState): void {
  const { config, values, shared, spec } = state;
  const value = (key: string, message: string, fix: string): void => warn(state, 'register-value', key, message, fix);
  if (spec.internalFifo && spec.variation === 'full') checkThresholds(state);
  const gap = shared[REG.tx_ipg_length];
  if (gap && (gap < SHORTEST_GAP || gap > LONGEST_GAP))
    value('ipg', `tx_ipg_length is ${gap} (valid: 8 to 26), so the MAC uses 12.`, 'Write 12.');
  if (shared[REG.frm_length] < SHORTEST_FRAME) {
    value(
      'length',
      `frm_length is ${shared[REG.frm_length]} (valid: 64 or more), so every frame is too long.`,
      'Write 1518.',
    );
  }
  if (values[REG.mac_0] & 1 && config & CMD.TX_ADDR_INS) {
    value(
      'address',
      'mac_0 holds a multicast address, which goes out as the source.',
      'The first byte of the address is the lowest byte of mac_0.',
    );
  }
  if (config & CMD.XON_GEN && config & CMD.XOFF_GEN) {
    value(
      'pause',
      'XON_GEN and XOFF_GEN are both set, which UG-01008 Table 111 leaves undefined.',
      'Clear one before setting the other.',
    );
  }
  if (config & CMD.XOFF_GEN && !shared[REG.pause_quant]) {
    value('quanta', 'XOFF_GEN is set but pause_quant is 0, so its frames pause nothing.', 'Write pause_quant first.');
  }
  if (config & CMD.SLEEP && !(config & CMD.MAGIC_ENA))
    value('sleep', 'SLEEP does nothing without MAGIC_ENA.', 'Set both.');
  const selection = fieldValue(config, CMD.TX_ADDR_SEL);
  if (selection > 0 && selection < 4)
    value('selection', `TX_ADDR_SEL is ${selection} (valid: 0, or 4 to 7).`, 'Use 0 for the primary address.');
  if (state.medium.speed && state.medium.pinSpeed && state.medium.pinSpeed !== state.speed) {
    value(
      'pcs',
      'ETH_SPEED or ENA_10 overrides the speed that the PCS has set.',
      'Leave both 0 on a MAC with a PCS (UG-01008 5.3.2).',
    );
  }
  if (spec.timestamping && !(values[REG.tx_period] && values[REG.rx_period])) {
    value(
      'period',
      'tx_period or rx_period is 0, so timestamps would be off on a board.',
      'Write 0x80000, which is 8 ns, for a 125 MHz clock.',
    );
  }
}

export function checkCommand(state: MacState, before: number, written: number): void {
  const absent = written & absentCommands(state.spec) & ~(CMD.ETH_SPEED | CMD.NO_LGTH_CHECK);
  if (absent) {
    const names = describeFields(state.registers[REG.command_config]?.fields ?? [], absent);
    warn(
      state,
      'feature-absent',
      names,
      `command_config was written with ${names}, which this MAC is built without.`,
      'Turn the option on in the design, or leave the bit 0.',
    );
  }
  if (written & RESERVED_COMMANDS) {
    warn(
      state,
      'register-value',
      'reserved',
      `command_config was written as ${hex(written)}, with reserved bits 30:28.`,
      'Check the bit numbers against UG-01008 Table 37.',
    );
  }
  if (before & written & ENABLES && !(written & CMD.SW_RESET) && (before ^ state.config) & MODE_BITS) {
    warn(
      state,
      'change-while-running',
      'mode',
      'The speed or duplex changed while the MAC was enabled.',
      'Do a software reset first (UG-01008 4.1.11).',
    );
  }
}

export function checkHashWrite(state: MacState, value: number): void {
  if (!state.spec.hashTable && value & 1) {
    warn(
      state,
      'feature-absent',
      'hash',
      'A hash entry was set, but this MAC is built without the table.',
      'Turn the option on, or use PROMIS_EN.',
    );
  } else if (state.config & CMD.RX_ENA) {
    warn(
      state,
      'change-while-running',
      'hash',
      'The hash table was written while RX_ENA was on.',
      'Clear RX_ENA first (UG-01008 4.1.4.3.2).',
    );
  }
}

/** Set-up that counts as wrong only if firmware never finishes it. */
export class SetupChecks {
  private everEnabled = false;
  /** What looks like a command, at command_config's byte offset taken as a word. */
  private strayCommand?: { value: number; time: number; site?: Site };
  private readonly hashWritten = new Set<number>();
  private firstGroup?: { time: number; site?: Site };

  constructor(private readonly state: MacState) {
    state.context.diagnostics.addAudit((reporter) => this.audit(reporter));
  }

  written(index: number, value: number): void {
    const { clock, diagnostics } = this.state.context;
    if (index === REG.command_config) this.everEnabled ||= (value & ENABLES) !== 0;
    else if (index === 4 * REG.command_config && !this.everEnabled) {
      // The bus has already spoken of a value that is too wide for the register.
      const suspect = value & ENABLES && !(value & READ_ONLY_COMMANDS) && value === this.state.values[index];
      this.strayCommand = suspect ? { value, time: clock.now, site: diagnostics.site() } : undefined;
    } else if (index >= REG.hash_table && index < REG.hash_table + HASH_ENTRIES && this.state.spec.hashTable) {
      this.hashWritten.add(index);
      // A write to a running MAC has its own warning.
      if (value & 1 && !(this.state.config & CMD.RX_ENA))
        this.firstGroup ??= { time: clock.now, site: diagnostics.site() };
    }
  }

  private audit(reporter: Reporter): void {
    const { strayCommand, firstGroup, hashWritten, state } = this;
    if (strayCommand && !this.everEnabled) {
      reporter.report('wrong-register', state.name, () => ({
        ...strayCommand,
        message: `The MAC was never enabled, but ${hex(strayCommand.value)} was written to rx_section_full. It would suit command_config.`,
        fix: countsWords({ name: 'command_config', index: REG.command_config }),
      }));
    }
    if (firstGroup && hashWritten.size < HASH_ENTRIES && state.config & CMD.RX_ENA) {
      reporter.report('register-value', state.name, () => ({
        ...firstGroup,
        message: `Only ${hashWritten.size} of the ${HASH_ENTRIES} hash entries were written. On a board the rest may hold anything.`,
        fix: 'Write every entry, with 0 for the unwanted ones (UG-01008 4.1.4.3.2).',
      }));
    }
  }
}
