// Notices firmware changing a descriptor or a waiting buffer that a DMA owns.
import type { Context } from '../core/context.js';
import { formatDuration, hex } from '../core/text.js';
import type { Reporter, Site } from '../diagnostics/diagnostics.js';
import type { Master } from './master.js';
import type { Transfer } from './mover.js';

/** It does harm only once the transfer runs: firmware may yet undo the change, or reset the DMA. */
export interface Rewrite {
  part: 'address' | 'length' | 'buffer';
  time: number;
  site?: Site;
}

/** Longer than any frame, so that a wild length costs no memory. */
const MOST_BYTES_KEPT = 0x10000;

/** Remembers the bytes of a send that has to wait its turn. */
export function keepBuffer(master: Master, transfer: Transfer): void {
  const address = master.decode(transfer.readAddress);
  transfer.handedOver = master.peekBytes(address, Math.min(transfer.length, MOST_BYTES_KEPT));
  master.claim(address, transfer.handedOver.length, 1);
}

export function forgetBuffer(master: Master, transfer: Transfer): void {
  if (transfer.handedOver) master.claim(master.decode(transfer.readAddress), transfer.handedOver.length, -1);
  transfer.handedOver = undefined;
}

export function bufferChanged(master: Master, { handedOver, readAddress }: Transfer): boolean {
  if (!handedOver) return false;
  return master.peekBytes(master.decode(readAddress), handedOver.length).some((byte, at) => byte !== handedOver[at]);
}

export function noteRewrite({ clock, diagnostics }: Context, transfer: Transfer, part?: Rewrite['part']): void {
  if (part !== transfer.rewrite?.part) transfer.rewrite = part && { part, time: clock.now, site: diagnostics.site() };
}

export function reportRewrite(reporter: Reporter, device: string, transfer: Transfer, hasRun: boolean): void {
  const { part, time, site = null } = transfer.rewrite as Rewrite;
  const fetched = formatDuration(transfer.readyAt);
  reporter.report(
    'dma-rewritten',
    device,
    () => ({
      message:
        part === 'buffer'
          ? `The buffer at ${hex(transfer.readAddress)} was changed while it waited in the DMA's queue, so the new data ${hasRun ? 'went' : 'will go'} out in place of the old.`
          : `The ${part} in the descriptor at ${hex(transfer.descriptor)} was changed while the DMA owned it. The DMA fetched it at ${fetched}, and ${hasRun ? 'went' : 'goes'} on with the old one.`,
      fix: 'Wait for a descriptor to come back before changing it or its buffer.',
      severity: hasRun ? 'error' : 'warning',
      time,
      site,
    }),
    part === 'buffer' ? 'waiting buffer' : 'descriptor',
  );
}
