// MAC control frames (UG-01008 A.3).
import { MIN_FRAME_BYTES, readUint16 } from '../core/frame.js';

export const CONTROL_TYPE = 0x8808;
const PAUSE_OPCODE = 0x0001;
const PAUSE_ADDRESS = [0x01, 0x80, 0xc2, 0x00, 0x00, 0x01];
/** One quantum is 512 bit times. */
export const QUANTUM_BYTES = 64;

export function pauseFrame(source: ArrayLike<number>, quanta: number): Uint8Array {
  const bytes = new Uint8Array(MIN_FRAME_BYTES);
  bytes.set(PAUSE_ADDRESS);
  bytes.set(source, 6);
  bytes.set([CONTROL_TYPE >> 8, CONTROL_TYPE, PAUSE_OPCODE >> 8, PAUSE_OPCODE, quanta >> 8, quanta], 12);
  return bytes;
}

export const isPause = (bytes: Uint8Array): boolean =>
  readUint16(bytes, 12) === CONTROL_TYPE && readUint16(bytes, 14) === PAUSE_OPCODE;
export const isForPauseAddress = (bytes: Uint8Array): boolean => PAUSE_ADDRESS.every((byte, at) => bytes[at] === byte);
export const pauseQuanta = (bytes: Uint8Array): number => readUint16(bytes, 16);
