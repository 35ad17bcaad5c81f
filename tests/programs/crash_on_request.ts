const answer = self.onmessage;
self.onmessage = (event) => {
  if (event.data === "crash") throw new Error("boom");
  answer(event);
};
