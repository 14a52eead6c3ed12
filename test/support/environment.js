import { readFileSync } from 'node:fs';
import { runInContext, Script } from 'node:vm';
import { TestEnvironment } from 'jest-environment-node';

// None that fake timers or a test replaces, such as Date: a constant would hide the replacement.
const BUILT_INS = `
  Array, ArrayBuffer, BigInt, Boolean, Buffer, DataView, Error, JSON, Map, Math, Number, Object,
  Promise, Proxy, Reflect, RegExp, Set, String, Symbol, Uint8Array, WeakMap, WeakSet, globalThis`;

let libraries;

/** Jest's usual sandbox, one for each test file, without two of its costs. */
export default class Environment extends TestEnvironment {
  async setup() {
    await super.setup();
    const context = this.getVmContext();

    // Every mention of a global goes through a proxy. A constant of the same name is found first.
    runInContext(`const { ${BUILT_INS} } = this;`, context);

    // Jest would compile the bundle for every file. Each file still runs a copy of its own.
    let exports;
    this.global.requireLibraries = (file, require) => {
      libraries ??= new Script(`(exports, require) => {${readFileSync(file, 'utf8')}}`, file);
      if (!exports) libraries.runInContext(context)((exports = {}), require);
      return exports;
    };
  }
}
