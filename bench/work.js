import { randomBytes } from 'node:crypto';

export const TEXT_LENGTH = 200;

/** Random, so that no store gains by compressing it. */
export function newMessage() {
  return randomBytes(TEXT_LENGTH).toString('base64').replace(/[+/]/g, ' ').slice(0, TEXT_LENGTH);
}

// The three tasks of a turn, the same for every contender. The reply depends on stored state, so a
// contender that forgot a turn gives a wrong one.

export const countTurn = (turns = 0) => turns + 1;

export const countWords = (message) => message.split(' ').length;

export function writeReply(message, turns, words) {
  return `${turns}:${words}:${[...message].reverse().join('')}`.slice(0, TEXT_LENGTH);
}
