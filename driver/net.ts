import * as C from './constants.js';
import type { NET } from './types.js';

type EntryPoints = Pick<NET, 'n_init' | 'n_close' | 'n_stats' | 'raw_send'>;

const ETHERNET_CSMACD = 6;

export function createNet(index: number, mtu: number, entryPoints: EntryPoints): NET {
  return {
    ...entryPoints,
    if_num: index,
    n_lnh: C.ETHHDR_SIZE,
    n_hal: C.ALTERA_TSE_HAL_ADDR_LEN,
    n_mtu: mtu,
    n_flags: C.NF_NBPROT,
    n_local: null,
    pkt_send: null,
    n_mib: {
      ifDescr: 'Altera TSE MAC ethernet',
      ifType: ETHERNET_CSMACD,
      ifPhysAddress: new Uint8Array([0x02, 0x07, 0xed, 0, 0, index + 1]),
      ifSpeed: 0,
      ifAdminStatus: C.ALTERA_TSE_ADMIN_STATUS_DOWN,
      ifOperStatus: C.ALTERA_TSE_ADMIN_STATUS_DOWN,
      ifLastChange: 0,
      ifInOctets: 0,
      ifInDiscards: 0,
      ifInErrors: 0,
      ifOutOctets: 0,
      ifOutUcastPkts: 0,
      ifOutNUcastPkts: 0,
      ifOutDiscards: 0,
      ifOutErrors: 0,
      ifInUcastPkts: 0,
      ifInNUcastPkts: 0,
      ifInUnknownProtos: 0,
    },
  };
}
