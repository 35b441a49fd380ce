// How a script asks the test to do what a person would: it prints an action and its argument, and reads a line.
import { createInterface } from "node:readline";

const answers = createInterface({ input: process.stdin })[Symbol.asyncIterator]();

export async function ask(action, argument = "") {
  console.log(action, String(argument));
  return (await answers.next()).value;
}
