import type { Hal } from '../hal/hal.js';
import type { alt_msgdma_dev } from './msgdma-device.js';
import * as R from './msgdma-regs.js';
import {
  alt_msgdma_prefetcher_extended_descriptor as extended,
  alt_msgdma_prefetcher_standard_descriptor as standard,
} from './msgdma-regs.js';

/** A descriptor for the descriptor port. Start from `{}`; a constructor fills it in. */
export interface alt_msgdma_descriptor {
  read_address?: number;
  write_address?: number;
  read_address_high?: number;
  write_address_high?: number;
  transfer_length?: number;
  control?: number;
  sequence_number?: number;
  read_burst_count?: number;
  write_burst_count?: number;
  read_stride?: number;
  write_stride?: number;
}

const sequenceWord = (desc: alt_msgdma_descriptor): number =>
  ((desc.sequence_number ?? 0) & 0xffff) |
  (((desc.read_burst_count ?? 0) & 0xff) << 16) |
  ((desc.write_burst_count ?? 0) << 24);
const strideWord = (desc: alt_msgdma_descriptor): number =>
  ((desc.read_stride ?? 1) & 0xffff) | ((desc.write_stride ?? 1) << 16);

export const descriptorSize = (dev: alt_msgdma_dev): number => (dev.enhanced_features ? extended.size : standard.size);
export const controlOffset = (dev: alt_msgdma_dev): number =>
  dev.enhanced_features ? extended.control : standard.control;

/** The control word goes last: its GO bit commits the descriptor. */
export function writeToPort(hal: Hal, dev: alt_msgdma_dev, desc: alt_msgdma_descriptor): void {
  const words = [desc.read_address ?? 0, desc.write_address ?? 0, desc.transfer_length ?? 0];
  if (dev.enhanced_features)
    words.push(sequenceWord(desc), strideWord(desc), desc.read_address_high ?? 0, desc.write_address_high ?? 0);
  words.push((desc.control ?? 0) | R.ALTERA_MSGDMA_DESCRIPTOR_CONTROL_GO_MASK);
  for (let index = 0; index < words.length; index++) hal.IOWR(dev.descriptor_base, index, words[index]);
}

/** The control word goes last: it can hand the descriptor to a prefetcher that is already looking. */
export function writeToMemory(
  hal: Hal,
  dev: alt_msgdma_dev,
  address: number,
  next: number,
  desc: alt_msgdma_descriptor,
): void {
  hal.IOWR_32DIRECT(address, standard.read_address, desc.read_address ?? 0);
  hal.IOWR_32DIRECT(address, standard.write_address, desc.write_address ?? 0);
  hal.IOWR_32DIRECT(address, standard.transfer_length, desc.transfer_length ?? 0);
  hal.IOWR_32DIRECT(address, standard.next_desc_ptr, hal.alt_remap_cached(next));
  hal.IOWR_32DIRECT(address, standard.bytes_transferred, 0);
  hal.IOWR_32DIRECT(address, standard.status, 0);
  if (dev.enhanced_features) {
    hal.IOWR_32DIRECT(address, extended.sequence_number, sequenceWord(desc));
    hal.IOWR_32DIRECT(address, extended.read_stride, strideWord(desc));
    hal.IOWR_32DIRECT(address, extended.read_address_high, desc.read_address_high ?? 0);
    hal.IOWR_32DIRECT(address, extended.write_address_high, desc.write_address_high ?? 0);
    hal.IOWR_32DIRECT(address, extended.next_desc_ptr_high, 0);
  }
  hal.IOWR_32DIRECT(address, controlOffset(dev), (desc.control ?? 0) | R.ALTERA_MSGDMA_DESCRIPTOR_CONTROL_GO_MASK);
}

export function runPrefetcher(hal: Hal, dev: alt_msgdma_dev, first: number, control: number): void {
  const base = dev.prefetcher_base;
  hal.IOWR_32DIRECT(base, R.ALT_MSGDMA_PREFETCHER_NEXT_DESCRIPTOR_PTR_LOW_OFST, hal.alt_remap_cached(first));
  hal.IOWR_32DIRECT(base, R.ALT_MSGDMA_PREFETCHER_CONTROL_OFST, control | R.ALT_MSGDMA_PREFETCHER_CTRL_RUN_SET_MASK);
}
