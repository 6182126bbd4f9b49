// The format of every message between moult's processes: `MLT`, one byte of protocol version, four bytes of length
// (big-endian), and that much JSON. The header never changes, so that any two releases can tell that they differ.
import { PROTOCOL } from '../model/messages.js';

const MAGIC = 'MLT';
export const HEADER_BYTES = 8;

/** What a frame carries. */
export interface FrameMessage {
  type: string;
}

export function encodeFrame(message: object): Buffer {
  const text = JSON.stringify(message);
  const length = Buffer.byteLength(text);
  const frame = Buffer.allocUnsafe(HEADER_BYTES + length);
  frame.write(MAGIC);
  frame.writeUInt8(PROTOCOL, 3);
  frame.writeUInt32BE(length, 4);
  frame.write(text, HEADER_BYTES);
  return frame;
}

/** The length of the body that follows `header`, or the reason why this release cannot read it. */
export function bodyLength(header: Buffer): number | 'garbage' | 'other-protocol' {
  if (header.toString('latin1', 0, 3) !== MAGIC) return 'garbage';
  return header[3] === PROTOCOL ? header.readUInt32BE(4) : 'other-protocol';
}

/** Returns undefined unless the body is a JSON object with a `type`. No other field is checked. */
export function decodeBody<Message extends FrameMessage>(body: Buffer): Message | undefined {
  try {
    const message = JSON.parse(body.toString());
    return typeof message.type === 'string' ? message : undefined;
  } catch {
    return undefined;
  }
}
