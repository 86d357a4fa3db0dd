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
        int Section(int index) => Word(0x28) + (index * Half(0x3A));

        var wanted = Version + "\0";
        for (var index = 0; index < Half(0x3C); index++)
        {
            var section = Section(index);
            if (Word(section + 4) != VersionNeedSection)
            {
                continue;
            }

            var strings = Word(Section(Word(section + 0x28)) + 0x18);
            for (
                int need = Word(section + 0x18), needs = Word(section + 0x2C);
                needs > 0;
                needs--, need += Word(need + 12)
            )
            {
                for (
                    int entry = need + Word(need + 8), entries = Half(need + 2);
                    entries > 0;
                    entries--, entry += Word(entry + 12)
                )
                {
                    if (Encoding.ASCII.GetString(elf, strings + Word(entry + 8), wanted.Length) == wanted)
                    {
                        return entry + 4;
                    }
                }
            }
        }

        return -1;
    }
}
