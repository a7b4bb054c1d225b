import { defineConfig } from 'vitest/config';

// Tests run the built package as Node loads it, workers included.
export default defineConfig({ test: { testTimeout: 180_000, server: { deps: { external: [/\/dist\//] } } } });
