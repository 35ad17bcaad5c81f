// A file that a tier names by mistake: it has no test.
export {};
