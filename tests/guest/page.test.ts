// A browser on this machine, and camring on a vivid camera in the guest, on each runtime.
import assert from "node:assert/strict";
import process from "node:process";
import { browse, shownRow } from "../support/browser.ts";
import { put, result } from "../support/http.ts";
import { testWith, until } from "../support/tools.ts";

const [deno, bun] = process.env.CAMRING_GUEST_PORTS.split(",");

for (const [runtime, port] of Object.entries({ deno, bun })) {
  testWith("chromium")(
    `the page's controls drive a real device, served by ${runtime}`,
    async () => {
      const url = `http://127.0.0.1:${port}/`;
      const set = (values) =>
        result(`${url}controls`, { ...put(values), signal: AbortSignal.timeout(9000) });
      const plain = {
        brightness: 128,
        horizontal_flip: false,
        gain_automatic: true,
        test_pattern: 0,
      };
      await until("the server", () => set(plain).catch(() => false), 120);
      await using browser = await browse(url);
      const { page } = browser;
      const see = (what, holds) =>
        until(what, async () => holds(await shownRow(page, 0.8) ?? []), 60);
      await see("the bars", (row) => Math.abs(row[4] - 191) < 5 && row[60] < 5);

      const slider = page.getByRole("slider", { name: "Brightness" });
      await slider.focus();
      await page.keyboard.press("End");
      await see("a brighter picture", (row) => row[4] > 250 && row[60] > 100);

      const gain = page.getByRole("slider", { name: "Gain" });
      assert.ok(await gain.isDisabled());
      await page.getByRole("switch", { name: "Automatic Gain" }).click();
      await until("gain to come alive", () => gain.isEnabled());

      await set({ horizontal_flip: true, brightness: 100 });
      await until("the change from elsewhere", async () => await slider.inputValue() === "100");
      assert.ok(
        await page.getByRole("switch", { name: "Horizontal Flip", exact: true }).isChecked(),
      );

      await page.getByText("Vivid Controls").click();
      await page.getByLabel("Test Pattern").selectOption("100% White");
      await see("a plain picture", (row) => row[4] > 200 && row[60] > 200);

      await page.getByRole("button", { name: "Reset to defaults" }).click();
      await see("the bars again", (row) => Math.abs(row[4] - 191) < 5 && row[60] < 5);
      await until("gain to go grey", () => gain.isDisabled());
    },
  );
}
