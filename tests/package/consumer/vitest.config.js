// The tests here are not named *.test.js, which keeps them out of aekv's own suite.
export default { test: { include: ["on-vitest.js"] } };
