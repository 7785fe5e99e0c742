// Byte offsets, for the DIRECT forms of IORD and IOWR.
export const ALTERA_MSGDMA_CSR_STATUS_REG = 0x0;
export const ALTERA_MSGDMA_CSR_CONTROL_REG = 0x4;
export const ALTERA_MSGDMA_CSR_DESCRIPTOR_FILL_LEVEL_REG = 0x8;
export const ALTERA_MSGDMA_CSR_RESPONSE_FILL_LEVEL_REG = 0xc;
export const ALTERA_MSGDMA_CSR_SEQUENCE_NUMBER_REG = 0x10;

export const ALTERA_MSGDMA_CSR_BUSY_MASK = 0x1;
export const ALTERA_MSGDMA_CSR_DESCRIPTOR_BUFFER_EMPTY_MASK = 0x2;
export const ALTERA_MSGDMA_CSR_DESCRIPTOR_BUFFER_FULL_MASK = 0x4;
export const ALTERA_MSGDMA_CSR_RESPONSE_BUFFER_EMPTY_MASK = 0x8;
export const ALTERA_MSGDMA_CSR_RESPONSE_BUFFER_FULL_MASK = 0x10;
export const ALTERA_MSGDMA_CSR_STOP_STATE_MASK = 0x20;
export const ALTERA_MSGDMA_CSR_RESET_STATE_MASK = 0x40;
export const ALTERA_MSGDMA_CSR_STOPPED_ON_ERROR_MASK = 0x80;
export const ALTERA_MSGDMA_CSR_STOPPED_ON_EARLY_TERMINATION_MASK = 0x100;
export const ALTERA_MSGDMA_CSR_IRQ_SET_MASK = 0x200;

export const ALTERA_MSGDMA_CSR_STOP_MASK = 0x1;
export const ALTERA_MSGDMA_CSR_RESET_MASK = 0x2;
export const ALTERA_MSGDMA_CSR_STOP_ON_ERROR_MASK = 0x4;
export const ALTERA_MSGDMA_CSR_STOP_ON_EARLY_TERMINATION_MASK = 0x8;
export const ALTERA_MSGDMA_CSR_GLOBAL_INTERRUPT_MASK = 0x10;
export const ALTERA_MSGDMA_CSR_STOP_DESCRIPTORS_MASK = 0x20;

export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_TRANSMIT_CHANNEL_MASK = 0xff;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_GENERATE_SOP_MASK = 0x100;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_GENERATE_EOP_MASK = 0x200;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_PARK_READS_MASK = 0x400;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_PARK_WRITES_MASK = 0x800;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_END_ON_EOP_MASK = 0x1000;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_TRANSFER_COMPLETE_IRQ_MASK = 0x4000;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_EARLY_TERMINATION_IRQ_MASK = 0x8000;
/** On a memory-to-stream engine these bits drive the stream's error signal instead. */
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_ERROR_IRQ_MASK = 0xff0000;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_EARLY_DONE_ENABLE_MASK = 0x1000000;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_OWNED_BY_HW_MASK = 0x40000000;
export const ALTERA_MSGDMA_DESCRIPTOR_CONTROL_GO_MASK = 0x80000000;

export const ALTERA_MSGDMA_RESPONSE_ACTUAL_BYTES_TRANSFERRED_REG = 0x0;
/** Reading this one removes the response. */
export const ALTERA_MSGDMA_RESPONSE_ERRORS_REG = 0x4;
export const ALTERA_MSGDMA_RESPONSE_ERROR_MASK = 0xff;
export const ALTERA_MSGDMA_RESPONSE_EARLY_TERMINATION_MASK = 0x100;

export const ALT_MSGDMA_PREFETCHER_CONTROL_OFST = 0x0;
export const ALT_MSGDMA_PREFETCHER_NEXT_DESCRIPTOR_PTR_LOW_OFST = 0x4;
export const ALT_MSGDMA_PREFETCHER_NEXT_DESCRIPTOR_PTR_HIGH_OFST = 0x8;
export const ALT_MSGDMA_PREFETCHER_DESCRIPTOR_POLL_FREQ_OFST = 0xc;
export const ALT_MSGDMA_PREFETCHER_STATUS_OFST = 0x10;

export const ALT_MSGDMA_PREFETCHER_CTRL_RUN_SET_MASK = 0x1;
export const ALT_MSGDMA_PREFETCHER_CTRL_DESC_POLL_EN_MASK = 0x2;
export const ALT_MSGDMA_PREFETCHER_CTRL_RESET_SET_MASK = 0x4;
export const ALT_MSGDMA_PREFETCHER_CTRL_GLOBAL_INTR_EN_SET_MASK = 0x8;
export const ALT_MSGDMA_PREFETCHER_CTRL_PARK_MODE_SET_MASK = 0x10;
export const ALT_MSGDMA_PREFETCHER_STATUS_IRQ_SET_MASK = 0x1;

/** Byte offsets in a prefetcher's standard descriptor. */
export const alt_msgdma_prefetcher_standard_descriptor = {
  read_address: 0x00,
  write_address: 0x04,
  transfer_length: 0x08,
  next_desc_ptr: 0x0c,
  bytes_transferred: 0x10,
  status: 0x14,
  control: 0x1c,
  size: 32,
} as const;

/** Byte offsets in a prefetcher's extended descriptor, past the fields that it shares with the standard one. */
export const alt_msgdma_prefetcher_extended_descriptor = {
  sequence_number: 0x1c,
  read_stride: 0x20,
  read_address_high: 0x24,
  write_address_high: 0x28,
  next_desc_ptr_high: 0x2c,
  control: 0x3c,
  size: 64,
} as const;
