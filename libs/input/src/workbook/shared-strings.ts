import { LRUCache } from 'lru-cache';
import { firstWhere, TempFile } from '#runtime';
import type { ZipEntry } from '../archive/zip.js';
import { CellText } from './cell-text.js';
import { damagedWorkbook, walkXml } from './xml.js';

const PAGE_LENGTH = 16 * 1024;
const CACHE_BYTES = 8 * 2 ** 20;
/** About what a string takes in memory beside its characters. */
const STRING_OVERHEAD = 24;

interface Page {
  /** The number of its first string. */
  first: number;
  offset: number;
  length: number;
}

/** A workbook's table of texts. It grows with the rows, so it is kept on disk, and only recent pages in memory. */
export class SharedStrings {
  private readonly pages: Page[] = [];
  private readonly cache = new LRUCache<Page, string[]>({ maxSize: CACHE_BYTES });
  private count = 0;

  private constructor(private readonly file: TempFile) {}

  static async read(part: ZipEntry | undefined): Promise<SharedStrings> {
    const strings = new SharedStrings(await TempFile.open());
    try {
      if (part) await strings.fill(part);
      return strings;
    } catch (error) {
      await strings.close();
      throw error;
    }
  }

  /** Undefined if it must be loaded. Most are not, and a promise for each would cost more than all the rest. */
  cached(index: number): string | undefined {
    const page = this.pageOf(index);
    return this.cache.get(page)?.[index - page.first];
  }

  async load(index: number): Promise<string> {
    const page = this.pageOf(index);
    const strings = JSON.parse(new TextDecoder().decode(await this.file.read(page))) as string[];
    this.cache.set(page, strings, { size: page.length + STRING_OVERHEAD * strings.length });
    return strings[index - page.first];
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private async fill(part: ZipEntry): Promise<void> {
    const cell = new CellText();
    const full: string[][] = [];
    let [page, length] = [[] as string[], 0];
    const close = (name: string): void => {
      if (name !== 'si') return cell.close(name);
      const text = cell.take() ?? '';
      page.push(text);
      if ((length += text.length + 1) < PAGE_LENGTH) return;
      full.push(page);
      [page, length] = [[], 0];
    };
    for await (const pause of walkXml(part, {
      open: (name) => cell.open(name),
      text: (text) => cell.text(text),
      close,
    })) {
      void pause;
      for (const strings of full.splice(0)) await this.append(strings);
    }
    if (page.length > 0) await this.append(page);
  }

  private async append(strings: string[]): Promise<void> {
    const bytes = Buffer.from(JSON.stringify(strings));
    this.pages.push({ first: this.count, offset: this.file.size, length: bytes.length });
    this.count += strings.length;
    await this.file.append(bytes);
  }

  private pageOf(index: number): Page {
    if (!(Number.isInteger(index) && index >= 0 && index < this.count))
      throw damagedWorkbook('a cell refers to a shared string that there is not');
    const { pages } = this;
    return pages[firstWhere(pages.length, (at) => pages[at].first > index) - 1];
  }
}
