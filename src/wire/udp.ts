// The UDP header, RFC 768:  | source port | destination port | length | checksum |

export const UDP_LENGTH = 4;
export const UDP_CHECKSUM = 6;
export const UDP_HEADER_LENGTH = 8;
