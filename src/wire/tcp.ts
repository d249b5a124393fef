// The TCP header, RFC 9293 section 3.1.
//
//   |      source port      |   destination port    |
//   |                sequence number                |
//   |             acknowledgment number             |
//   | data offset | | flags |        window         |
//   |       checksum        |    urgent pointer     |

export const TCP_SEQUENCE = 4;
export const TCP_ACKNOWLEDGMENT = 8;
export const TCP_DATA_OFFSET = 12;
export const TCP_FLAGS = 13;
export const TCP_CHECKSUM = 16;
export const TCP_HEADER_LENGTH = 20;

export const TCP_FIN = 0x01;
export const TCP_SYN = 0x02;
export const TCP_RST = 0x04;
export const TCP_ACK = 0x10;

export function tcpHeaderLength(bytes: Uint8Array, header: number): number {
  return (bytes[header + TCP_DATA_OFFSET] >> 4) << 2;
}
