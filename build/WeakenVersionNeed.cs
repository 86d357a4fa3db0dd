using System;
using System.IO;
using System.Text;
using Microsoft.Build.Framework;
using Microsoft.Build.Utilities;

/// <summary>
/// Marks one symbol version that a 64-bit ELF library needs as optional. TorchSharp asks for a newer libstdc++ than
/// Debian 12 has, for a marker symbol that nothing calls.
/// </summary>
public sealed class WeakenVersionNeed : Task
{
    private const uint VersionNeedSection = 0x6ffffffe;
    private const byte WeakFlag = 2;

    // Offsets of fields in Elf64_Ehdr, Elf64_Shdr, Elf64_Verneed and Elf64_Vernaux.
    private const int FileSections = 0x28;
    private const int FileSectionSize = 0x3A;
    private const int FileSectionCount = 0x3C;
    private const int SectionType = 4;
    private const int SectionContent = 0x18;
    private const int SectionLink = 0x28;
    private const int SectionNeedCount = 0x2C;
    private const int NeedEntryCount = 2;
    private const int NeedFirstEntry = 8;
    private const int NeedNext = 12;
    private const int EntryFlags = 4;
    private const int EntryName = 8;
    private const int EntryNext = 12;

    [Required]
    public string Folder { get; set; }

    [Required]
    public string Library { get; set; }

    [Required]
    public string Version { get; set; }

    public override bool Execute()
    {
        foreach (var path in Directory.GetFiles(Folder, Library, SearchOption.AllDirectories))
        {
            var elf = File.ReadAllBytes(path);
            var flags = FindFlags(elf);
            if (flags >= 0 && (elf[flags] & WeakFlag) == 0)
            {
                elf[flags] |= WeakFlag;
                // The file may be a hard link into the NuGet cache, which must stay as it is.
                File.Delete(path);
                File.WriteAllBytes(path, elf);
            }
        }

        return true;
    }

    private int FindFlags(byte[] elf)
    {
        int Half(int at) => BitConverter.ToUInt16(elf, at);
        int Word(int at) => BitConverter.ToInt32(elf, at);
        int Section(int index) => Word(FileSections) + (index * Half(FileSectionSize));

        var wanted = Version + "\0";
        for (var index = 0; index < Half(FileSectionCount); index++)
        {
            var section = Section(index);
            if (Word(section + SectionType) != VersionNeedSection)
            {
                continue;
            }

            var strings = Word(Section(Word(section + SectionLink)) + SectionContent);
            var need = Word(section + SectionContent);
            for (var needsLeft = Word(section + SectionNeedCount); needsLeft > 0; needsLeft--)
            {
                var entry = need + Word(need + NeedFirstEntry);
                for (var entriesLeft = Half(need + NeedEntryCount); entriesLeft > 0; entriesLeft--)
                {
                    if (Encoding.ASCII.GetString(elf, strings + Word(entry + EntryName), wanted.Length) == wanted)
                    {
                        return entry + EntryFlags;
                    }

                    entry += Word(entry + EntryNext);
                }

                need += Word(need + NeedNext);
            }
        }

        return -1;
    }
}
