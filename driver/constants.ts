// Results
export const SUCCESS = 0;
export const ENP_PARAM = -10;
export const ENP_LOGIC = -11;
export const ENP_NOMEM = -20;
export const ENP_NOBUFFER = -21;
export const ENP_RESOURCE = -22;
export const SEND_DROPPED = -22;
export const ENP_HARDWARE = -35;
export const ALTERA_TSE_MALLOC_FAILED = -1;
export const ALTERA_TSE_SYSTEM_DEF_ERROR = -1;
export const ALTERA_TSE_NO_INDEX_FOUND = -1;

// PHYs
export const TSE_PHY_SPEED_10 = 0;
export const TSE_PHY_SPEED_100 = 1;
export const TSE_PHY_SPEED_1000 = 2;
export const TSE_PHY_SPEED_INVALID = 3;
export const TSE_PHY_SPEED_NO_COMMON = -1;
export const TSE_PHY_DUPLEX_HALF = 0;
export const TSE_PHY_DUPLEX_FULL = 1;
export const TSE_PHY_AN_COMPLETE = 0;
export const TSE_PHY_AN_NOT_COMPLETE = -1;
export const TSE_PHY_AN_NOT_CAPABLE = -2;
export const TSE_PHY_AUTO_ADDRESS = -1;
export const TSE_PHY_MAP_SUCCESS = 0;
export const TSE_PHY_MAP_ERROR = -1;
export const ALTERA_TSE_MAC_SPEED_DEFAULT = 1;
export const ALTERA_TSE_DUPLEX_MODE_DEFAULT = 1;
export const ALTERA_TSE_PCS_IF_MODE = 0x14;
export const ENABLE_PHY_LOOPBACK = 0;

// The link status word of getPHYSpeed and link_status_read
export const ALT_TSE_LINK_FULL_DUPLEX = 0x1;
export const ALT_TSE_LINK_1000 = 0x2;
export const ALT_TSE_LINK_100 = 0x4;
export const ALT_TSE_LINK_10 = 0x8;
export const ALT_TSE_E_INVALID_SPEED = 0x10000;
export const ALT_TSE_E_PROFILE_INCORRECT_DEFINED = 0x20000;
export const ALT_TSE_E_NO_PHY_PROFILE = 0x40000;
export const ALT_TSE_E_AN_NOT_COMPLETE = 0x80000;
export const ALT_TSE_E_NO_COMMON_SPEED = 0x100000;
export const ALT_TSE_E_NO_PHY = 0x200000;
export const ALT_TSE_E_NO_MDIO = 0x400000;
export const ALT_TSE_E_NO_PMAC_FOUND = 0x800000;

// The system table. The four limits size arrays in C; here the tables grow.
export const MAXNETS = 4;
export const TSE_MAX_MAC_IN_SYSTEM = 4;
export const TSE_MAX_CHANNEL = 4;
export const TSE_MAX_PHY_PROFILE = 8;
export const ALTERA_TSE_FULL_MAC = 0;
export const ALTERA_TSE_MACLITE_10_100 = 1;
export const ALTERA_TSE_MACLITE_1000 = 2;
export const TSE_INT_DESC_MEM = 0;
export const TSE_EXT_DESC_MEM = 1;
export const TSE_NO_SHARED_FIFO = 0;
export const TSE_USE_SHARED_FIFO = 1;
export const TSE_ENABLE_MDIO_SHARING = 1;
export const ALTERA_TSE_SHARED_FIFO_TX_DEPTH_DEFAULT = 2040;
export const ALTERA_TSE_SHARED_FIFO_RX_DEPTH_DEFAULT = 2040;

// Limits on waiting. C counts polls; here each is a microsecond, except that a negotiation poll is 20.
export const ALTERA_TSE_SW_RESET_TIME_OUT_CNT = 10000;
export const ALTERA_TSE_SGDMA_BUSY_TIME_OUT_CNT = 1000000;
export const ALTERA_TSE_MSGDMA_BUSY_TIME_OUT_CNT = 1000000;
export const ALTERA_AUTONEG_TIMEOUT_THRESHOLD = 250000;
export const ALTERA_CHECKLINK_TIMEOUT_THRESHOLD = 1000000;
export const ALTERA_NOMDIO_TIMEOUT_THRESHOLD = 1000000;
export const ALTERA_DISGIGA_TIMEOUT_THRESHOLD = 5000000;

// Frames and buffers
export const ALTERA_TSE_MAC_MAX_FRAME_LENGTH = 1518;
export const ALTERA_TSE_MAX_MTU_SIZE = 1514;
export const ALTERA_TSE_MIN_MTU_SIZE = 14;
export const ALTERA_TSE_PKT_INIT_LEN = 1528;
export const ALTERA_TSE_HAL_ADDR_LEN = 6;
export const ETHHDR_BIAS = 2;
export const ETHHDR_SIZE = 16;
export const BIGBUFSIZE = 1536;
export const NUMBIGBUFS = 30;
export const LILBUFSIZE = 128;
export const NUMLILBUFS = 30;

// Descriptors
export const ALTERA_TSE_FIRST_TX_SGDMA_DESC_OFST = 0;
export const ALTERA_TSE_SECOND_TX_SGDMA_DESC_OFST = 1;
export const ALTERA_TSE_FIRST_RX_SGDMA_DESC_OFST = 2;
export const ALTERA_TSE_SECOND_RX_SGDMA_DESC_OFST = 3;
export const ALTERA_TSE_SGDMA_RX_DESC_CHAIN_SIZE = 1;
export const ALTERA_TSE_SGDMA_INTR_MASK = 0x18;
export const ALTERA_TSE_MSGDMA_RX_DESC_CHAIN_SIZE = 9;
export const ALTERA_TSE_MSGDMA_TX_DESC_CHAIN_SIZE = 2;

// The interface
export const ALTERA_TSE_ADMIN_STATUS_UP = 1;
export const ALTERA_TSE_ADMIN_STATUS_DOWN = 2;
export const NF_NBPROT = 0x8;
export const TSE_DEBUG_LEVEL = 5;
