// Diagnostics about what firmware gave the MAC to send.
import { type Frame, readUint16 } from '../core/frame.js';
import { hindrance, type Site } from '../diagnostics/diagnostics.js';
import { REG } from './registers.js';
import type { MacState } from './state.js';

const TYPE = 12;
const SOURCE = 6;

/** Whether the EtherType of IPv4, ARP or IPv6 and the start of its own header stand at `at`. */
function looksLikeType(bytes: Uint8Array, at: number): boolean {
  const type = readUint16(bytes, at);
  const next = bytes[at + 2];
  return (
    (type === 0x0800 && next === 0x45) ||
    (type === 0x0806 && readUint16(bytes, at + 2) === 1) ||
    (type === 0x86dd && next >> 4 === 6)
  );
}

/** `bytes` is the frame as it will leave. If its header is two bytes out, so is the firmware's idea of SHIFT16. */
export function checkShift(state: MacState, bytes: Uint8Array, site?: Site): void {
  const slip = state.txPad ? -2 : 2;
  const hasOwnAddress = state.values[REG.mac_0] !== 0 && state.hasAddress(REG.mac_0, bytes, SOURCE + slip);
  if (!hasOwnAddress && !looksLikeType(bytes, TYPE + slip)) return;
  if (looksLikeType(bytes, TYPE) || state.hasAddress(REG.mac_0, bytes, SOURCE)) return;
  state.context.diagnostics.report('shift16-mismatch', state.name, () => ({
    message: state.txPad
      ? 'TX_SHIFT16 is on, but the frame has no two-byte pad, so it left without its first two bytes.'
      : 'TX_SHIFT16 is off, but the frame has a two-byte pad, so it left with two bytes before its address.',
    fix: state.txPad
      ? 'Put two bytes before the frame, or clear TX_SHIFT16 in tx_cmd_stat.'
      : 'Drop the pad, or set TX_SHIFT16 in tx_cmd_stat.',
    site: site ?? null,
  }));
}

export function reportUnderflow(
  { context, name, byteTime }: MacState,
  frame: Frame,
  sent: number,
  sourceByteTime: number,
  site?: Site,
): void {
  context.drop(frame, name, 'tx-underflow');
  const cause = sourceByteTime > byteTime ? 'the DMA is slower than the line' : 'the rest came too late';
  context.diagnostics.report('tx-underflow', name, () => ({
    message: `The send FIFO ran dry after ${sent} bytes of a frame, because ${cause}. The frame left cut short and marked bad.`,
    fix: "Raise tx_section_full, or set it to 0 for store and forward. Start a frame's descriptors together.",
    fault: hindrance(context.hindered),
    site: site ?? null,
  }));
}

export function reportMarkedBad({ context, name }: MacState, frame: Frame, site?: Site): void {
  if (frame.lost) return;
  context.drop(frame, name, 'tx-error');
  context.diagnostics.report('tx-marked-bad', name, () => ({
    message: 'A frame came with the error signal set, and left marked bad.',
    fix: "On a sending mSGDMA, control bits 23:16 drive the stream's error signal. Leave them 0.",
    site: site ?? null,
  }));
}

export function reportBadFcs({ context, name }: MacState, frame: Frame, site?: Site): void {
  if (frame.lost) return;
  context.drop(frame, name, 'bad-fcs');
  context.diagnostics.report('tx-bad-fcs', name, () => ({
    message: 'The MAC was told to add no FCS, and the last four bytes of the frame are not a right one.',
    fix: 'Clear OMIT_CRC in tx_cmd_stat, or append the FCS and clear TX_ADDR_INS.',
    site: site ?? null,
  }));
}
