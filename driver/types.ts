import type { Hal } from '../hal/hal.js';

/** The 32 registers of the PHY that the space's address register selects. */
export interface MdioSpace {
  read(register: number): number;
  write(register: number, value: number): void;
  /** Waits for `value` under `mask`. False after `timeout` microseconds. */
  poll(register: number, mask: number, value: number, timeout: number): boolean;
}

/** One MAC's registers. In a hook, `mdio1` is already on the PHY. */
export interface np_tse_mac {
  readonly base: number;
  readonly hal: Hal;
  readonly mdio0: MdioSpace;
  readonly mdio1: MdioSpace;
}

export type PhyHook = (pmac: np_tse_mac) => unknown;

export interface alt_tse_phy_profile {
  name: string;
  /** (register 2 << 6) | (register 3 >> 10), which is often not the vendor's registered OUI. */
  oui: number;
  model_number: number;
  /** Never compared. */
  revision_number?: number;
  /** The four locations default to 0, as in a C initialiser. */
  status_reg_location?: number;
  speed_lsb_location?: number;
  duplex_bit_location?: number;
  link_bit_location?: number;
  phy_cfg?: PhyHook | null;
  /** Returns the link status word: see `ALT_TSE_LINK_*`. Takes precedence over the locations. */
  link_status_read?: ((pmac: np_tse_mac) => number) | null;
}

export interface alt_tse_system_mac {
  tse_mac_base: number;
  tse_tx_depth: number;
  tse_rx_depth: number;
  tse_use_mdio: number;
  tse_en_maclite: number;
  tse_maclite_gige: number;
  tse_multichannel_mac: number;
  tse_num_of_channel: number;
  tse_mdio_shared: number;
  tse_number_of_mac_mdio_shared: number;
  tse_pcs_ena: number;
  tse_pcs_sgmii: number;
  /** Bits; default 32. This field and those below are not in the C struct. */
  tse_fifo_width?: number;
  /** 0 if the multicast hash table is built out. */
  tse_hash_table?: number;
  /** 0 if half duplex is built out. */
  tse_half_duplex?: number;
  /** The link status word of a port that has no PHY. */
  tse_fixed_link?: number;
}

/** Device names, such as `/dev/sgdma_rx`. The fields also take the names of mSGDMAs. */
export interface alt_tse_system_sgdma {
  tse_sgdma_tx: string;
  tse_sgdma_rx: string;
  tse_sgdma_rx_irq?: number;
}

export interface alt_tse_system_msgdma {
  tse_msgdma_tx: string;
  tse_msgdma_rx: string;
  tse_msgdma_rx_irq?: number;
}

export interface alt_tse_system_desc_mem {
  ext_desc_mem: number;
  desc_mem_base: number;
  /** Not in the C struct. Descriptors that would not fit go to the heap. */
  desc_mem_span?: number;
}

export interface alt_tse_system_shared_fifo {
  use_shared_fifo: number;
  tse_shared_fifo_tx_ctrl_base: number;
  tse_shared_fifo_tx_stat_base: number;
  tse_shared_fifo_tx_depth: number;
  tse_shared_fifo_rx_ctrl_base: number;
  tse_shared_fifo_rx_stat_base: number;
  tse_shared_fifo_rx_depth: number;
}

export interface alt_tse_system_phy {
  tse_phy_mdio_address: number;
  /** On a MAC with no MDIO, its result is the link status word. */
  tse_phy_cfg?: PhyHook | null;
}

/** One row of `tse_mac_device`. */
export interface alt_tse_system_info
  extends alt_tse_system_mac,
    alt_tse_system_sgdma,
    alt_tse_system_desc_mem,
    alt_tse_system_shared_fifo,
    alt_tse_system_phy {}

export interface IfMib {
  ifDescr: string;
  ifType: number;
  ifPhysAddress: Uint8Array;
  /** Bits per second, or 0 with no link. */
  ifSpeed: number;
  ifAdminStatus: number;
  /** Follows the link. */
  ifOperStatus: number;
  ifLastChange: number;
  ifInOctets: number;
  ifInDiscards: number;
  ifInErrors: number;
  ifOutOctets: number;
  ifOutUcastPkts: number;
  ifOutNUcastPkts: number;
  ifOutDiscards: number;
  ifOutErrors: number;
  /** The three below are for a network stack to count. */
  ifInUcastPkts: number;
  ifInNUcastPkts: number;
  ifInUnknownProtos: number;
}

export interface NET {
  if_num: number;
  n_lnh: number;
  n_hal: number;
  n_mtu: number;
  n_flags: number;
  n_mib: IfMib;
  /** The driver's own state. */
  n_local: unknown;
  n_init(iface: number): number;
  n_close(iface: number): number;
  n_stats(pio: unknown, iface: number): number;
  raw_send(net: NET, data: number | Uint8Array, data_bytes?: number): number;
  pkt_send: null;
}

export interface PACKET {
  /** Bus address and size of the buffer. */
  nb_buff: number;
  nb_blen: number;
  /** Bus address and length of what follows the Ethernet header. */
  nb_prot: number;
  nb_plen: number;
  nb_tstamp: number;
  net: NET | null;
  /** The EtherType as it lies in memory, so 0x0800 reads 0x0008. */
  type: number;
}

export interface alt_iniche_dev {
  name: string;
  hw_base_addr: number;
  /** Both are filled in by `triple_speed_ethernet_init`. */
  if_num?: number;
  p_net?: NET;
}

export interface TseDriverOptions {
  /** The system table, as under `TSE_MY_SYSTEM`. By default it is read from `hal.system`. */
  tse_mac_device?: alt_tse_system_info[];
  /** Fills in the interface's address. The default is 02:07:ED:00:00:nn, from nn = 01. */
  get_mac_addr?(net: NET, address: Uint8Array): void;
  /** Called from the receive interrupt when `rcvdq` has grown. */
  SignalPktDemux?(): void;
  /** Receive buffers that the DMA holds (UG-01008 10.4). Default 1 on an SG-DMA, 8 on an mSGDMA. */
  rxChainSize?: number;
  /** The longest frame, with its FCS; default 1518. Buffers grow to match (UG-01008 10.5). */
  maxFrameLength?: number;
  /** Big packet buffers. The default, 30, grows by one for each further buffer that a DMA holds. */
  bigBuffers?: number;
  /** Advertise pause, and send and obey it if the partner does too. */
  flowControl?: boolean;
  /** ENABLE_PHY_LOOPBACK: frames come back without reaching the cable. */
  loopback?: boolean;
  /** TSE_DEBUG_LEVEL: 1 and 2 errors, 3 and 4 warnings, 5 progress (the default), 6 detail. */
  debugLevel?: number;
}
