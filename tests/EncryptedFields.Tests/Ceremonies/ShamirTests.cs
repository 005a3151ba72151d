namespace EncryptedFields.Tests;

public class ShamirTests : KeyringFolder
{
    // Written by another implementation, from the documented format. They split the bytes 00 to 1f.
    private static readonly string[] Frozen = File.ReadAllLines("Frozen/shares.txt");
    private static readonly byte[] Secret = [.. Enumerable.Range(0, 32).Select(value => (byte)value)];

    [Fact]
    public void Any_three_frozen_shares_or_more_give_the_secret()
    {
        for (var chosen = 0; chosen < 32; chosen++)
        {
            var shares = Frozen.Where((_, at) => (chosen >> at & 1) == 1).ToList();
            if (shares.Count >= 3)
            {
                Assert.Equal(Secret, Shamir.Combine(shares));
            }
            else
            {
                Refused(ShareFault.TooFew, null, [.. shares]);
            }
        }
    }

    [Theory]
    [InlineData(1, 2, 2), InlineData(2, 2, 255), InlineData(3, 255, 255), InlineData(4, 7, 9), InlineData(5, 3, 3), InlineData(65536, 2, 3)]
    public void A_secret_comes_back_byte_for_byte(int size, int threshold, int count)
    {
        var random = new Random(size);
        var secret = new byte[size];
        random.NextBytes(secret.AsSpan(size / 2, size / 4));
        var shares = Shamir.Split(secret, threshold, count);
        random.Shuffle(shares);

        Assert.Equal(secret, Shamir.Combine(shares[..threshold]));
        Refused(ShareFault.TooFew, null, shares[..(threshold - 1)]);
    }

    [Fact]
    public void Fewer_shares_than_the_threshold_do_not_lie_on_a_polynomial_through_the_secret()
    {
        var shares = Shamir.Split(new byte[4096], 3, 3).Select(line => Share.Parse(line, 0)).ToArray();
        var line = new byte[shares[0].Data.Length];
        Gf256.AddMultiple(line, shares[0].Data, Gf256.Multiply(2, Gf256.Invert(3)));
        Gf256.AddMultiple(line, shares[1].Data, Gf256.Invert(3));

        Assert.All([line, shares[0].Data], bytes => Assert.InRange(bytes.Distinct().Count(), 250, 256));
    }

    [Fact]
    public void The_field_is_that_of_AES()
    {
        Assert.Equal(0xC1, Gf256.Multiply(0x57, 0x83));
        Assert.All(Enumerable.Range(1, 255), value => Assert.Equal(1, Gf256.Multiply((byte)value, Gf256.Invert((byte)value))));
    }

    [Fact]
    public void A_share_may_be_typed_loosely()
    {
        string[] typed =
        [
            "\uFEFF " + Frozen[0].ToLowerInvariant().Replace('-', ' ') + "\r\n",
            Frozen[1].Replace('0', 'O').Replace('1', 'l'),
            Frozen[2].Replace("-", "\u2013\n"),
        ];

        Assert.Equal(Secret, Shamir.Combine(typed));
    }

    [Fact]
    public void Each_mistake_names_its_share()
    {
        var altered = Share.Parse(Frozen[1], 0);
        altered.Data[0] ^= 1;

        Assert.Contains("needs 3, and got 2 (number 1, 4)", Refused(ShareFault.TooFew, null, Frozen[0], Frozen[3]));
        Assert.Contains(
            "Share 3 in the order given repeats share 1",
            Refused(ShareFault.Repeated, 2, Frozen[0], Frozen[1], Frozen[0].ToUpperInvariant())
        );
        Refused(ShareFault.Mixed, 0, Shamir.Split(Secret, 3, 5)[0], Frozen[1], Frozen[2]);
        Assert.Contains("is not a share", Refused(ShareFault.NotAShare, 1, Frozen[0], "hello"));
        Assert.Contains("newer version", Refused(ShareFault.NotAShare, 0, "efs2" + Frozen[0][4..]));
        Assert.Contains("checksum", Refused(ShareFault.Mistyped, 0, Frozen[0][..^1]));
        Refused(ShareFault.NotAShare, 0, Frozen[0] + new string('A', 1_000_000));
        Assert.Contains("several", Refused(ShareFault.Mistyped, 0, Frozen[0] + "\n" + Frozen[1]));
        Refused(ShareFault.Altered, null, Frozen[0], altered.Spell(), Frozen[2]);
        Refused(ShareFault.Altered, 3, Frozen[0], Frozen[2], Frozen[3], altered.Spell());
    }

    [Theory]
    [InlineData(0, 2, 2), InlineData(65537, 2, 2), InlineData(1, 1, 2), InlineData(1, 3, 2), InlineData(1, 2, 256)]
    public void A_split_out_of_range_is_refused(int size, int threshold, int count) =>
        Assert.Equal(ShareFault.InvalidSplit, Assert.Throws<ShareException>(() => Shamir.Split(new byte[size], threshold, count)).Fault);

    [Fact]
    public void Every_changed_bit_and_every_cut_is_refused_or_changes_nothing()
    {
        var line = Frozen[0];
        var changed = Enumerable
            .Range(0, line.Length * 8)
            .Select(bit => line[..(bit / 8)] + (char)(line[bit / 8] ^ (1 << (bit % 8))) + line[(bit / 8 + 1)..]);
        foreach (var text in changed.Concat(Enumerable.Range(0, line.Length).Select(length => line[..length])))
        {
            var error = Record.Exception(() => Assert.Equal(Secret, Shamir.Combine(Frozen[1], text, Frozen[2])));
            Assert.True(
                error is null or ShareException { Position: 1, Fault: ShareFault.Mistyped or ShareFault.NotAShare },
                error?.ToString()
            );
        }
    }

    [Fact]
    public void Shares_open_a_keyring()
    {
        var shares = Shamir.SplitNewKey(2, 3);
        using var created = Keyring.Create(FilePath, KeyProtector.Shares(shares));
        using var opened = Keyring.Open(FilePath, KeyProtector.Shares(shares[2], shares[0]));

        Assert.Equal(created.PrimaryKeyId, opened.PrimaryKeyId);
        Refused(() => Keyring.Open(FilePath, KeyProtector.Shares(Frozen)), "does not open");
        Assert.Throws<KeyringException>(() => KeyProtector.Shares(Shamir.Split("short"u8, 2, 2)));
    }

    private static string Refused(ShareFault fault, int? position, params string[] shares)
    {
        var error = Assert.Throws<ShareException>(() => Shamir.Combine(shares));
        Assert.Equal((fault, position), (error.Fault, error.Position));
        return error.Message;
    }
}
