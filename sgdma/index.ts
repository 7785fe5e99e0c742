export { createMsgdmaDriver, type MsgdmaDriver } from './msgdma.js';
export type { alt_msgdma_descriptor } from './msgdma-descriptors.js';
export type { alt_msgdma_dev } from './msgdma-device.js';
export * from './msgdma-regs.js';
export { type alt_sgdma_dev, createSgdmaDriver, type SgdmaDriver } from './sgdma.js';
export * from './sgdma-regs.js';
